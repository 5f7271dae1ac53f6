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

bool Fates::miss(const Target& target, double out_of) const {
  const double value = harm_of(target.measure, out_of > 0 ? harm(target.measure.kind) / out_of : 0);
  return stranded > 0 || !target.met_by_count(value);
}

bool Fates::miss(const Link& link, std::size_t k) const {
  return std::ranges::any_of(class_measure_kinds, [&](const MeasureKind& row) {
    const std::optional<Target> target = target_of(link, {row.kind, k});
    return target && miss(*target, static_cast<double>(offered));
  });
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
