#include "tools/report/return_words.hpp"

#include <fmt/format.h>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

std::string retry_words(const CallClass& calls, const std::string& name) {
  const Retry& retry = *calls.retry;
  std::string words = fmt::format("When {} {}, {} of them try again, after {}{}", name,
                                  calls.places() == 0 || calls.patience().high == 0 ? "are blocked"
                                  : calls.places() ? "are blocked or hang up"
                                                   : "hang up",
                                  percent_given(retry.share), mean_times(retry.rate),
                                  retry.law.kind == Law::Kind::deterministic ? "" : " on average");
  if (retry.backoff != 1)
    words += fmt::format(". Each further delay is {:g} times the last", retry.backoff);
  if (retry.attempts)
    words += ". A call makes at most " + counted(*retry.attempts, "attempt", "attempts");
  return words + ".";
}

}  // namespace

Sentences describe_returns(const Link& link) {
  Sentences out;
  for (const CallClass& calls : link.classes) {
    const std::string name = calls_words(calls.name);
    if (const std::optional<int> sources = calls.sources)
      out.push_back(fmt::format(
          "The {} come from {}, which think for {} on average between calls.", name,
          counted(*sources, "source", "sources"),
          mean_times({calls.arrival_rate.low / *sources, calls.arrival_rate.high / *sources})));
    if (calls.retry) out.push_back(retry_words(calls, name));
    if (calls.serves_abandoned)
      out.push_back(
          fmt::format("The {} that hang up keep their places, and are served in vain.", name));
  }
  return out;
}

}  // namespace holdfast
