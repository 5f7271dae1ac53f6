#include "tools/formats/text/named_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tools/formats/text/text.hpp"

namespace holdfast {

NamedTable::NamedTable(const Source& source, std::vector<std::string> names, std::size_t optional)
    : csv_(source), names_(std::move(names)) {
  const std::vector<std::string> needed(names_.begin(),
                                        names_.end() - static_cast<std::ptrdiff_t>(optional));
  const auto is_known = [&](std::string_view cell) { return find_name(cell, needed).has_value(); };
  do {
    if (!csv_.next() || csv_.line() > 100) {
      fail_at(
          source.name, 0,
          "no header was found; start the table with a row that names " + listed(needed, "and"));
    }
  } while (std::ranges::none_of(csv_.cells(), is_known));

  width_ = csv_.cells().size();
  positions_.assign(names_.size(), width_);
  for (std::size_t position = 0; position < width_; ++position) {
    const std::string_view name = csv_.cell(position);
    if (name.empty() || name.starts_with("Unnamed: ")) continue;  // row numbers from R or pandas
    const std::optional<std::size_t> column = find_name(name, names_);
    if (!column) {
      others_.emplace_back(position, name);
    } else if (std::exchange(positions_[*column], position) != width_) {
      fail(fmt::format("the column {} appears twice; remove one", in_quotes(name)));
    }
  }
  for (std::size_t column = 0; column < needed.size(); ++column) {
    if (positions_[column] != width_) continue;
    fail(fmt::format(
        "the column {} is missing; add it{}", in_quotes(names_[column]),
        others_.empty() ? "" : ", or correct the name " + in_quotes(others_[0].second)));
  }
}

bool NamedTable::next() {
  while (csv_.next()) {
    if (std::exchange(after_header_, false) && is_type_row(csv_.cells())) continue;
    if (csv_.cell(0).starts_with('#') && csv_.cells().size() < width_) continue;
    if (csv_.cells().size() > width_) {
      fail(
          fmt::format("the row has {} cells and the header {}; if a number has a decimal comma, "
                      "quote it or use a point",
                      csv_.cells().size(), width_));
    }
    for (const auto& [position, name] : others_) {
      const std::string_view remark = csv_.cell(position);
      if (remark.empty() || remark.find_first_not_of("0123456789.,") != std::string_view::npos)
        continue;
      fail(
          fmt::format("the column {} holds numbers, but belongs to no class of the scenario; "
                      "remove it, or add the class",
                      in_quotes(name)));
    }
    return true;
  }
  return false;
}

double NamedTable::read(std::size_t column, double (*parse)(std::string_view)) const {
  try {
    if (is_missing(cell(column))) throw InvalidInput("the value is missing; fill it in");
    return parse(cell(column));
  } catch (const InvalidInput& error) {
    fail(fmt::format("column {}: {}", in_quotes(names_[column]), error.what()));
  }
}

}  // namespace holdfast
