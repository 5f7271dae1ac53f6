#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

bool recognize_freeswitch(const LogSample& rows, LogLayout& layout) {
  constexpr SwitchRecords csv{.kind = "FreeSWITCH cdr_csv",
                              .least_columns = 13,
                              .most_columns = 15,
                              .start = 4,
                              .duration = 7};
  return csv.match(rows, layout);
}

}  // namespace holdfast
