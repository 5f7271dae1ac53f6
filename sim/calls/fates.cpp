#include "sim/calls/fates.hpp"

#include <algorithm>

namespace holdfast {

void Fates::count(const CallClass& calls, Disposition outcome, Microseconds wait) {
  ++offered;
  blocked += outcome == Disposition::refused ? 1 : 0;
  abandoned += outcome == Disposition::hung_up ? 1 : 0;
  stranded += outcome == Disposition::unfinished ? 1 : 0;
  waited += seconds_of(wait);
  if (calls.service_level)
    late +=
        outcome != Disposition::served || seconds_of(wait) > calls.service_level->within ? 1U : 0U;
}

Fates& Fates::operator+=(const Fates& other) {
  return *this = {offered + other.offered, blocked + other.blocked, abandoned + other.abandoned,
                  late + other.late,       waited + other.waited,   stranded + other.stranded};
}

double Fates::harm(Measure::Kind kind) const {
  using enum Measure::Kind;
  if (kind == mean_wait) return waited;
  return static_cast<double>(kind == service_level ? late
                             : kind == abandonment ? abandoned
                                                   : blocked);
}

double Fates::of(Measure::Kind kind) const {
  const bool is_level = kind == Measure::Kind::service_level;
  if (offered == 0) return is_level ? 1 : 0;
  const auto calls = static_cast<double>(offered);
  return (is_level ? calls - harm(kind) : harm(kind)) / calls;
}

bool Fates::miss(Measure::Kind kind, std::optional<double> target, std::uint64_t out_of) const {
  if (!target) return false;
  const double allowed = kind == Measure::Kind::service_level ? 1 - *target : *target;
  // 7% of 100 calls is 7, whichever way the product rounds.
  return stranded > 0 || harm(kind) > allowed * static_cast<double>(out_of) * (1 + 1e-11);
}

bool Fates::miss(const CallClass& calls, std::uint64_t out_of) const {
  using enum Measure::Kind;
  return miss(blocking, calls.max_blocking, out_of) ||
         miss(abandonment, calls.max_abandonment, out_of) ||
         miss(mean_wait, calls.max_mean_wait, out_of) ||
         (calls.service_level && miss(service_level, calls.service_level->share, out_of));
}

Fates sum_of(const std::vector<Fates>& classes) {
  Fates all;
  for (const Fates& own : classes) all += own;
  return all;
}

std::vector<Fates> logged_fates(const Link& link, const OfferedCalls& calls) {
  const auto waited = [](const CallDetail& detail) { return detail.wait > 0; };
  if (calls.known_durations.empty() && std::ranges::none_of(calls.log.details, waited)) return {};
  std::vector<Fates> fates(link.classes.size());
  for (std::size_t i = 0; i < calls.log.calls.size(); ++i) {
    const Call& call = calls.log.calls[i];
    const std::size_t k = calls.class_on_link[call.call_class()];
    if (calls.counts(call.start))
      fates[k].count(link.classes[k], call.was_served() ? Disposition::served : call.outcome(),
                     calls.log.wait(i));
  }
  return fates;
}

}  // namespace holdfast
