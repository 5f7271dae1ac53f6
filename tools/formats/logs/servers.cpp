#include <algorithm>

#include "tools/formats/logs/known_layouts.hpp"
#include "tools/formats/logs/outcome_columns.hpp"
#include "tools/formats/text/access_log.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/switch_log.hpp"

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

/// At the queue's time-out, or by the client's wish.
Mark left_haproxy_queue(std::size_t termination) {
  return {termination, " sQ CQ ", Call::longest, 2};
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
    layout.left_queue = left_haproxy_queue(column("termination"));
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
  if (layout.kind == "nginx") layout.for_finer_times = "nginx's $msec in a JSON log";
  return true;
}

bool recognize_switch_log(const LogSample& rows, LogLayout& layout) {
  const std::vector<std::string_view> keys = switch_log_fields();
  const auto column = [&](std::string_view name) { return find_name(name, layout.header); };
  // No file has a line 0, so a table with the same header is not taken for it.
  if (rows[0].line != 0 || !column("outcome") ||
      !std::ranges::all_of(layout.header,
                           [&](const auto& name) { return std::ranges::count(keys, name) > 0; }))
    return false;
  layout.kind = "a configuration from holdfast export";
  layout.is_exported = true;
  layout.start = {*column("start")};
  layout.end = {*column("end")};
  layout.call_class = column("class");
  layout.refusals = {{*column("outcome"), " blocked ", Call::longest}};
  layout.size = column("size");
  if (const auto termination = column("termination"), wait = column("wait_ms");
      termination && wait) {
    layout.wait = {{*wait}, WaitColumn::Form::within};
    layout.negative_is_unknown = true;
    layout.queue_rule = column("queue");
    layout.left_queue = left_haproxy_queue(*termination);
  }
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
