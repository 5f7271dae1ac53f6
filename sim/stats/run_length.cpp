#include "sim/stats/run_length.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace holdfast {
namespace {

constexpr double growth = std::numbers::sqrt2;
constexpr double warmup_share = 0.2501;
/// A false doubt only lengthens a run, so these tests can be sensitive.
constexpr double doubt_while_running = 0.02;
/// At the end of a run that cannot go on, a false doubt would be a false warning.
constexpr double doubt_at_the_end = 1e-4;

bool reaches(double time, double goal) { return time >= goal * (1 - 1e-9); }

}  // namespace

RunLength::RunLength(const Plan& plan) : plan_(plan), warmup_(plan.warmup) {
  double first = plan.shortest / 4;
  while (first > plan.first_stage) first /= 2;
  set_stage(first);
}

void RunLength::set_stage(double length) {
  if (plan_.whole_periods) length = std::max(length, plan_.period);
  if (plan_.period > 0 && length > plan_.period) {
    length = std::round(length / plan_.period) * plan_.period;
  }
  if (warmup_ && !reaches(elapsed_, *warmup_)) {
    length = std::min(length, *warmup_ - elapsed_);
  } else if (warmup_ && plan_.horizon) {
    length = std::min({length, *plan_.horizon / 2, *plan_.horizon - (elapsed_ - *warmup_)});
  }
  stage_ = length;
}

std::size_t RunLength::end_stage() {
  elapsed_ += stage_;
  ends_.push_back(elapsed_);
  // The newest stage stays even if it is warm-up, so that a run cut short has something to show.
  const double limit = warmup_ ? *warmup_ * (1 + 1e-9) : warmup_share * elapsed_;
  std::size_t dropped = 0;
  for (; ends_.size() > 1 && ends_.front() <= limit; ++dropped) {
    discarded_ = ends_.front();
    ends_.erase(ends_.begin());
  }
  return dropped;
}

bool RunLength::wants_evidence() const { return ends_.size() > 1; }

bool RunLength::plan_next(const Evidence& evidence) {
  const bool long_enough =
      wants_evidence() && reaches(elapsed_, std::max(plan_.shortest, evidence.shortest));
  const bool steady = long_enough && evidence.steady_chance >= doubt_while_running;
  settled_ = wants_evidence() && evidence.steady_chance >= doubt_at_the_end &&
             (plan_.warmup || long_enough);
  const bool precise = evidence.imprecision <= 1 && (plan_.warmup ? long_enough : steady);
  if (plan_.horizon) {
    if (warmup_ && reaches(elapsed_, *warmup_ + *plan_.horizon)) return false;
    if (!warmup_ && steady) warmup_ = std::max(elapsed_, *plan_.horizon / 20);
  } else if (precise && evidence.indecision <= 1) {
    return false;
  }

  double length = (growth - 1) * elapsed_;
  if (!plan_.horizon && steady) {
    // The half-width falls as the root of the time measured, so the last stage can be cut to fit.
    const double needed =
        horizon() * (1.15 * std::pow(std::max(evidence.imprecision, evidence.indecision), 2) - 1);
    length = std::clamp(needed, 0.1 * elapsed_, length);
  }
  set_stage(length);
  const bool too_dear =
      evidence.effort * (1 + stage_ / elapsed_) > plan_.most_effort || elapsed_ > 1e200;
  capped_ = too_dear && (plan_.horizon || !precise);
  if (capped_ && warmup_ && !reaches(discarded_, *warmup_)) settled_ = false;
  return !too_dear;
}

}  // namespace holdfast
