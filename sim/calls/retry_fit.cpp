#include "sim/calls/retry_fit.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

/// A limit on attempts is taken to be there if the callers who reached it would otherwise all have
/// given up with less than this chance.
constexpr double doubt_of_a_limit = 1e-3;
/// A caller who lost an attempt within so many mean delays of the log's end may have retried after
/// it.
constexpr double delays_unseen = 4;

double in_round_figures(double value) {
  const double step = std::pow(10, std::floor(std::log10(value)) - 2);
  return std::round(value / step) * step;
}

}  // namespace

void RetryFit::add(std::span<const double> delays, std::optional<Microseconds> failed_at) {
  stages_.resize(std::max(stages_.size(), delays.size() + 1));
  for (std::size_t lost = 0; lost < delays.size(); ++lost) {
    ++stages_[lost].retried;
    stages_[lost].seconds += delays[lost];
    stages_[lost].squares += delays[lost] * delays[lost];
  }
  if (failed_at) stages_[delays.size()].failures.push_back(*failed_at);
}

double RetryFit::retries() const {
  double all = 0;
  for (const Stage& stage : stages_) all += stage.retried;
  return all;
}

/// 1, unless the second delays are longer than the first by more than chance explains.
double RetryFit::backoff() const {
  if (stages_.size() < 3 || stages_[1].retried < 5 || stages_[0].seconds == 0) return 1;
  const Stage &first = stages_[0], &second = stages_[1];
  const double spread =
      std::max(first.squares / first.retried / std::pow(first.mean_delay(), 2) - 1, 0.0);
  const double ratio = second.mean_delay() / first.mean_delay();
  return std::log(ratio) >
                 std::max(3 * std::sqrt(spread * (1 / first.retried + 1 / second.retried)), 0.15)
             ? in_round_figures(ratio)
             : 1;
}

std::optional<Retry> RetryFit::retry(Microseconds last) const {
  const double retried = retries();
  if (retried == 0) return std::nullopt;
  Retry found{.rate = {}, .backoff = backoff()};
  double seconds = 0, squares = 0;
  for (std::size_t lost = 0; lost < stages_.size(); ++lost) {
    const double stretch = found.stretch_after(static_cast<int>(lost) + 1);
    seconds += stages_[lost].seconds / stretch;
    squares += stages_[lost].squares / stretch / stretch;
  }
  // A retry at once is taken to come after a millisecond.
  const double delay = std::max(seconds / retried, 1e-3);
  found.rate = Range::exactly(1 / in_round_figures(delay));
  const double cv = std::sqrt(std::max(squares / retried / (delay * delay) - 1, 0.0));
  if (const double doubt = 3 / std::sqrt(retried); cv + doubt < 0.8 || cv - doubt > 1.2)
    found.law = cv < 0.05 ? Law{Law::Kind::deterministic}
                          : Law{Law::Kind::gamma, in_round_figures(std::min(cv, 100.0))};

  double failed = 0, at_the_last = 0;
  for (std::size_t lost = 0; lost < stages_.size(); ++lost) {
    const double unseen = delays_unseen * delay * found.stretch_after(static_cast<int>(lost) + 1);
    failed += at_the_last =
        static_cast<double>(std::ranges::count_if(stages_[lost].failures, [&](Microseconds time) {
          return seconds_of(last - time) > unseen;
        }));
  }
  const double before_the_last = retried / (retried + failed - at_the_last);
  if (at_the_last >= 3 && std::pow(1 - before_the_last, at_the_last) < doubt_of_a_limit &&
      stages_.size() <= most_attempts_of_a_call)
    found.attempts = static_cast<int>(stages_.size());
  found.share = std::min(
      in_round_figures(found.attempts ? before_the_last : retried / (retried + failed)), 1.0);
  return found;
}

}  // namespace holdfast
