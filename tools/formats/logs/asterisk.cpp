#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

bool recognize_asterisk(const LogSample& rows, LogLayout& layout) {
  constexpr SwitchRecords custom{.kind = "Asterisk cdr_custom",
                                 .least_columns = 18,
                                 .most_columns = 19,
                                 .start = 8,
                                 .duration = 11};
  constexpr SwitchRecords csv{.kind = "Asterisk cdr_csv",
                              .least_columns = 16,
                              .most_columns = 21,
                              .start = 9,
                              .duration = 12};
  return custom.match(rows, layout) || csv.match(rows, layout);
}

}  // namespace holdfast
