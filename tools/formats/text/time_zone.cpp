#include "tools/formats/text/time_zone.hpp"

#include <date/tz.h>
#include <fmt/format.h>
#include <algorithm>
#include <vector>
#include "controller/model/error.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

TimeZone::TimeZone(const std::string& name) {
  std::vector<std::string> names;
  try {
    for (const date::time_zone& zone : date::get_tzdb().zones) {
      if (folded(zone.name()) == folded(name)) zone_ = &zone;
      if (folded(zone.name()).ends_with("/" + folded(name))) names.push_back(zone.name());
    }
  } catch (const std::runtime_error&) {
    throw InvalidInput("this system has no list of time zones; install the package tzdata");
  }
  if (zone_ == nullptr)
    throw InvalidInput(fmt::format("{} is no time zone; write one such as {}", in_quotes(name),
                                   names.empty() ? "Europe/Paris or UTC" : names.front()));
}

const std::string& TimeZone::name() const { return zone_->name(); }

TimeZone::Period TimeZone::at(Microseconds utc) const {
  const date::sys_info info = zone_->get_info(
      date::sys_seconds(std::chrono::seconds(floor_to(utc, one_second) / one_second)));
  const auto in_microseconds = [](date::sys_seconds time) {
    return std::clamp<Microseconds>(time.time_since_epoch().count(), -1'000'000'000'000,
                                    1'000'000'000'000) *
           one_second;
  };
  return {info.offset.count() * one_second, in_microseconds(info.begin), in_microseconds(info.end)};
}

Microseconds TimeZone::offset_of_reading(Microseconds local) const {
  return zone_
             ->get_info(date::local_seconds(
                 std::chrono::seconds(floor_to(local, one_second) / one_second)))
             .first.offset.count() *
         one_second;
}

}  // namespace holdfast
