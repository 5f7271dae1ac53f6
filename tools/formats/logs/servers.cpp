#include <algorithm>

#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/logs/outcome_columns.hpp"
#include "tools/formats/text/access_log.hpp"
#include "tools/formats/text/csv.hpp"

namespace holdfast {
namespace {

/// In a format of a site's own, such as JSON, which keeps the names of nginx's variables.
std::optional<std::size_t> nginx_stamp(const std::vector<std::string>& header) {
  if (std::ranges::count(header, "request_time") == 0 || !find_name("status", header) ||
      std::ranges::none_of(header, [](const std::string& name) {
        return name.starts_with("upstream_") || name.starts_with("body_bytes") ||
               name == "remote_addr";
      }))
    return std::nullopt;
  for (const char* name :
       {"msec", "time_iso8601", "time_local", "time", "timestamp", "@timestamp"}) {
    if (const auto column = find_name(name, header)) return column;
  }
  return std::nullopt;
}

}  // namespace

bool recognize_access_log(LogLayout& layout) {
  const auto column = [&](std::string_view name) {
    return find_name(name, layout.header).value_or(0);
  };
  std::vector<std::string_view> combined = combined_fields();
  if (std::ranges::equal(layout.header, haproxy_fields())) {
    layout.kind = "HAProxy";
    layout.start = {column("date")};
    layout.duration = column("total_ms");
    layout.wait = {{column("wait_ms")}, WaitColumn::Form::within};
    // The queue's time-out, and a client that left it.
    layout.left_queue = {column("termination"), " sQ CQ ", Call::longest, 2};
    layout.if_length_has_plus =
        "with 'option logasap' a request is logged before it ends, so its time is not known; log "
        "without that option";
  } else if (std::ranges::equal(layout.header, combined)) {
    // nginx stamps a request when it ends.
    layout.kind = "nginx";
    layout.end = {column("time_local")};
    layout.duration = column("request_time");
  } else if (combined.pop_back(); std::ranges::equal(layout.header, combined)) {
    layout.kind = "a web server";
    layout.start = {column("time_local")};
  } else if (const auto stamp = nginx_stamp(layout.header)) {
    layout.kind = "nginx";
    layout.end = {*stamp};
    layout.duration = column("request_time");
  } else {
    return false;
  }
  layout.refusals = {{column("status"), http_refusals}};
  layout.negative_is_unknown = true;
  layout.for_finer_times = "nginx's $msec";
  return true;
}

/// By default it stamps a sample when it starts.
bool recognize_jmeter(LogLayout& layout) {
  const auto start = find_name("timeStamp", layout.header);
  const auto elapsed = find_name("elapsed", layout.header);
  if (!start || !elapsed || !find_name("label", layout.header) ||
      !find_name("responseCode", layout.header))
    return false;
  layout.kind = "JMeter";
  layout.start = {*start};
  layout.duration = elapsed;
  layout.duration_unit = 1e-3;
  layout.refusals = {{*find_name("responseCode", layout.header), http_refusals}};
  return true;
}

}  // namespace holdfast
