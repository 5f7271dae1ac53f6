#include "tools/formats/logs/column_names.hpp"

#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

std::pair<std::string, std::optional<double>> split_unit(std::string_view name) {
  while (name.ends_with(')') || name.ends_with(']')) name.remove_suffix(1);
  const std::size_t cut = name.find_last_of("([_ /");
  const std::string_view last = name.substr(cut + 1);
  const std::optional<double> unit = unit_of_time(last);
  if (unit && *unit > 3600) return {folded(name), std::nullopt};
  const bool suffix =
      cut != std::string_view::npos && (unit || folded(last) == "utc" || name[cut] == '(');
  return {folded(suffix ? name.substr(0, cut) : name), unit};
}

bool is_among(std::string_view name, std::string_view group) {
  return group.find(" " + split_unit(name).first + " ") != std::string_view::npos;
}

}  // namespace holdfast
