#include "tools/formats/named_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "tools/formats/text.hpp"

namespace holdfast {

NamedTable::NamedTable(const Source& source, std::vector<std::string> names, std::size_t required)
    : csv_(source), names_(std::move(names)), positions_(names_.size()) {
  const auto is_known = [&](std::string_view cell) { return find_name(cell, names_).has_value(); };
  while (csv_.next() && csv_.line() < 100 && std::ranges::none_of(csv_.cells(), is_known)) {
  }
  if (std::ranges::none_of(csv_.cells(), is_known)) {
    fail_at(source.name, 0,
            "no header was found; start the table with a row that names " + listed(names_, "and"));
  }
  width_ = csv_.cells().size();
  for (std::size_t position = 0; position < width_; ++position) {
    const std::string_view name = csv_.cell(position);
    if (name.empty() || name.starts_with("Unnamed: ")) continue;  // row numbers from R or pandas
    const std::optional<std::size_t> column = find_name(name, names_);
    if (!column)
      fail(fmt::format("unknown column {}; {}", in_quotes(name), suggestion(name, names_)));
    if (has(*column)) fail(fmt::format("the column {} appears twice; remove one", in_quotes(name)));
    positions_[*column] = position;
  }
  for (std::size_t column = 0; column < required; ++column) {
    if (!has(column))
      fail(fmt::format("the column {} is missing; add it", in_quotes(names_[column])));
  }
}

bool NamedTable::next() {
  while (csv_.next()) {
    if (std::exchange(after_header_, false) && is_type_row(csv_.cells())) continue;
    if (csv_.cell(0).starts_with('#') && !is_missing(csv_.cell(0))) continue;
    if (csv_.cells().size() > width_) {
      fail(
          fmt::format("the row has {} cells and the header {}; if a number has a decimal comma, "
                      "quote it or use a point",
                      csv_.cells().size(), width_));
    }
    return true;
  }
  return false;
}

}  // namespace holdfast
