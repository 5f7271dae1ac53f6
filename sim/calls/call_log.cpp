#include "sim/calls/call_log.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

namespace holdfast {

void sort_by_start(CallLog& log) {
  if (std::ranges::is_sorted(log.calls, {}, &Call::start)) return;
  if (log.details.empty()) return void(std::ranges::stable_sort(log.calls, {}, &Call::start));
  std::vector<std::pair<Call, CallDetail>> both;
  both.reserve(log.calls.size());
  for (std::size_t i = 0; i < log.calls.size(); ++i)
    both.emplace_back(log.calls[i], log.details[i]);
  std::ranges::stable_sort(both, {}, [](const auto& own) { return own.first.start; });
  for (std::size_t i = 0; i < both.size(); ++i) std::tie(log.calls[i], log.details[i]) = both[i];
}

CallLog part_of(const CallLog& log, const std::function<bool(Microseconds)>& keeps) {
  CallLog part{log.classes, {}, {}, log.has_waits, log.has_sizes, log.is_trace};
  for (std::size_t i = 0; i < log.calls.size(); ++i) {
    if (!keeps(log.calls[i].start)) continue;
    part.calls.push_back(log.calls[i]);
    if (!log.details.empty()) part.details.push_back(log.details[i]);
  }
  return part;
}

std::vector<double> mean_durations(const CallLog& log) {
  std::vector<double> time(log.classes.size()), ended(log.classes.size());
  double guessed = 0;
  for (const Call& call : log.calls) {
    (call.was_served() ? time[call.call_class()] : guessed) += static_cast<double>(call.duration());
    ended[call.call_class()] += call.outcome() == Disposition::served ? 1 : 0;
  }
  const double total = std::reduce(time.begin(), time.end());
  // A part of a log may hold no served call at all.
  const double overall = total > 0 ? total / std::max(std::reduce(ended.begin(), ended.end()), 1.0)
                                   : guessed / static_cast<double>(log.calls.size());
  for (std::size_t k = 0; k < time.size(); ++k)
    time[k] = (time[k] > 0 ? time[k] / std::max(ended[k], 1.0) : overall) / one_second;
  return time;
}

std::size_t cut_stragglers(CallLog& log) {
  constexpr std::size_t rarity = 20;
  const Microseconds last = log.calls.back().start;
  const Microseconds far = last + (last - log.calls.front().start) / 2;
  Microseconds end = last;
  double others = 0;
  const auto served = static_cast<std::size_t>(std::ranges::count_if(log.calls, &Call::was_served));
  std::vector<Call*> late;
  for (Call& call : log.calls) {
    if (!call.was_served()) continue;
    if (call.end() > far) {
      if (late.push_back(&call); late.size() * rarity > served) return 0;
      continue;
    }
    others += static_cast<double>(call.duration()) / static_cast<double>(served);
    end = std::max(end, call.end());
  }
  std::erase_if(late, [&](const Call* call) {
    return static_cast<double>(call->duration()) < rarity * others;
  });
  for (Call* call : late)
    *call = {call->start, end + 1 - call->start, call->call_class(), Disposition::unfinished};
  return late.size();
}

std::size_t cut_early_starts(CallLog& log) {
  std::vector<Call>& calls = log.calls;
  std::size_t early = 0;
  Microseconds first_end = std::numeric_limits<Microseconds>::max();
  for (std::size_t n = 1; 2 * n < calls.size() && calls[n - 1].was_served(); ++n) {
    first_end = std::min(first_end, calls[n - 1].end() + log.wait(n - 1));
    if (first_end <= calls[n].start) break;
    // The lead would hold far more calls, had the log covered it.
    const double share = seconds_of(calls[n].start - calls[0].start) /
                         seconds_of(calls.back().start - calls[n].start + 1);
    const bool is_lead =
        share * static_cast<double>(calls.size() - n) > 10 * static_cast<double>(n) + 20;
    // Past the first of the others, the calls come as often as later ones do.
    const bool follows_a_gap =
        seconds_of(calls[n].start - calls[n - 1].start) * static_cast<double>(calls.size() - n) >
        5 * seconds_of(calls.back().start - calls[n].start);
    if (is_lead && follows_a_gap && share > 0.05 &&
        calls.back().start - calls[n].start > calls[n].duration())
      early = n;
  }
  for (std::size_t i = 0; i < early; ++i) {
    const Microseconds lead = calls[early].start - calls[i].start,
                       waited = std::min(lead, log.wait(i));
    if (log.has_waits) log.details[i].wait -= waited;
    (calls[i] = calls[i].lasting(calls[i].duration() - (lead - waited))).start += lead;
  }
  return early;
}

std::vector<double> CountLog::mean_durations() const {
  std::vector<double> seconds(classes.size()), timed(classes.size());
  for (const Row& row : rows) {
    seconds[row.call_class] += row.seconds;
    timed[row.call_class] += row.timed;
  }
  for (std::size_t k = 0; k < seconds.size(); ++k)
    seconds[k] = timed[k] > 0 ? seconds[k] / timed[k] : 0;
  return seconds;
}

void fill_in_durations(CallLog& log) {
  const std::vector<double> means = mean_durations(log);
  for (Call& call : log.calls) {
    if (call.was_served()) continue;
    call = call.lasting(std::llround(
        std::min(means[call.call_class()] * one_second, static_cast<double>(Call::longest))));
  }
}

}  // namespace holdfast
