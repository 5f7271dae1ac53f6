#include "sim/logs/call_log.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace holdfast {

CallLog part_of(const CallLog& log, const std::function<bool(Microseconds)>& keeps) {
  CallLog part{log.classes, {}, {}, log.has_waits, log.has_sizes};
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

void fill_in_durations(CallLog& log) {
  const std::vector<double> means = mean_durations(log);
  for (Call& call : log.calls) {
    if (call.was_served()) continue;
    call = call.lasting(std::llround(
        std::min(means[call.call_class()] * one_second, static_cast<double>(Call::longest))));
  }
}

}  // namespace holdfast
