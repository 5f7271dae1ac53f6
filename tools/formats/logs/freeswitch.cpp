#include "tools/formats/logs/known_layouts.hpp"

namespace holdfast {

bool recognize_freeswitch(const LogSample& rows, LogLayout& layout) {
  constexpr SwitchRecords csv{.kind = "FreeSWITCH cdr_csv",
                              .least_columns = 13,
                              .most_columns = 15,
                              .start = 4,
                              .duration = 7};
  if (!csv.match(rows, layout)) return false;
  // If both legs are logged, the A leg names the B leg.
  constexpr std::size_t uuid = 10, uuid_length = 36;
  if (rows.back().cell(uuid).size() == uuid_length)
    layout.call_id = {{uuid, uuid + 1}, CallId::Form::either_leg};
  return true;
}

}  // namespace holdfast
