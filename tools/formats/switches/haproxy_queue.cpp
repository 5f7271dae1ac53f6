#include "tools/formats/switches/haproxy_queue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// Any other patience is the callers' own affair.
std::optional<long long> time_out_of(const SwitchPolicy& policy, std::size_t k) {
  const CallClass& calls = policy.link.classes[k];
  const double rate = policy.link.nominal_rates().patience[k];
  if (policy.patience_laws.empty() ||
      policy.patience_laws[k].kind != HoldingLaw::Kind::deterministic || rate == 0)
    return std::nullopt;
  const double whole = std::round(1000 / rate);
  const Range allowed{calls.patience().low * (1 - 1e-9), calls.patience().high * (1 + 1e-9)};
  if (whole < 1 || whole > longest_time_out || !allowed.contains(1000 / whole))
    throw InvalidInput(
        fmt::format("the time-out of {} is {:g} ms, and HAProxy takes whole milliseconds up to 24 "
                    "days; change its mean_patience",
                    in_quotes(calls.name), 1000 / rate));
  return std::llround(whole);
}

}  // namespace

HaproxyQueue::HaproxyQueue(const SwitchPolicy& policy)
    : servers(policy.link.capacity / policy.link.widest()) {
  const std::vector<CallClass>& classes = policy.link.classes;
  if (policy.policy.is_table() || policy.policy.rule() != Rule::admit_all(classes.size()))
    throw InvalidInput(
        "HAProxy's queue starts a call whenever there is room, so it keeps no reservation, limit "
        "or table; export admit-all, as in the scenario-admit-all.toml that plan and size write "
        "beside a rule");
  const CallClass* first_waiting = nullptr;
  for (std::size_t k = 0; k < classes.size(); ++k) {
    const CallClass& calls = classes[k];
    if (calls.size != classes[0].size)
      throw InvalidInput(
          fmt::format("HAProxy's queue counts calls and not units, but {} and {} differ in size; "
                      "give all classes one size",
                      in_quotes(classes[0].name), in_quotes(calls.name)));
    if (calls.places() > 0 && classes.size() > 1)
      throw InvalidInput(
          fmt::format("HAProxy cannot tell how many calls of {} wait among other classes; remove "
                      "its max_waiting, and give it a time-out",
                      in_quotes(calls.name)));
    most_calls.push_back(calls.places() ? std::optional(0LL + servers + *calls.places())
                                        : std::nullopt);
    rank.push_back(static_cast<int>(std::ranges::count_if(
        classes, [&](const CallClass& other) { return other.priority > calls.priority; })));
    QueueRule& rule = rules.emplace_back(QueueRule{calls.priority, calls.places()});
    if (calls.places() == 0) continue;
    if (const std::optional<long long> own = time_out_of(policy, k))
      rule.time_out = static_cast<double>(*own) / 1000;
    if (first_waiting == nullptr) {
      first_waiting = &calls;
      time_out = time_out_of(policy, k);
    } else if (time_out != time_out_of(policy, k)) {
      throw InvalidInput(
          fmt::format("HAProxy's queue has one time-out, but {} and {} differ in theirs; give both "
                      "the same mean_patience and law",
                      in_quotes(first_waiting->name), in_quotes(calls.name)));
    }
  }
}

}  // namespace holdfast
