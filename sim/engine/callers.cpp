#include "sim/engine/callers.hpp"

#include <algorithm>
#include <utility>

namespace holdfast {

Callers::Callers(const Link& link, std::span<const int> calls, SplitMix64 seeds)
    : link_(&link), retries_(calls.size()), next_(calls.size()), random_(seeds) {
  for (std::size_t k = 0; k < calls.size(); ++k) {
    const CallClass& own = link.classes[k];
    classes_.push_back({.delay = WorkSampler(own.retry ? own.retry->law : Law{}),
                        .idle = own.sources ? *own.sources - calls[k] : 0});
  }
}

double Callers::next_retry(std::size_t k) const {
  const Class& own = classes_[k];
  return own.about_to_retry > 0 ? std::max(retries_.earliest(k) - own.clock_at_zero, 0.0) / own.rate
                                : Calendar::never;
}

/// Think times are exponential, so the next call can be drawn anew at any moment.
void Callers::draw_next_call(std::size_t k, double now) {
  Class& own = classes_[k];
  const double rate = own.idle * own.per_source;
  own.next_call = rate > 0 ? now + unit_exponential(random_) / rate : Calendar::never;
}

void Callers::find_next(std::size_t changed) {
  next_.set(changed, std::min(classes_[changed].next_call, next_retry(changed)));
  next_.find();
}

Callers::Attempt Callers::take() {
  const std::size_t k = next_.call_class();
  Class& own = classes_[k];
  Attempt attempt{k, 0, SplitMix64(random_())};
  if (own.next_call <= next_retry(k)) {
    --own.idle;
    draw_next_call(k, own.next_call);
  } else {
    attempt.lost = own.lost_by_leaf[retries_.earliest_leaf(k)];
    retries_.remove_earliest(k);
    --own.about_to_retry;
  }
  find_next(k);
  return attempt;
}

bool Callers::lose(std::size_t k, int lost, double now) {
  const std::optional<Retry>& retry = link_->classes[k].retry;
  if (!retry || unit_interval(random_()) >= retry->chance_after(lost)) {
    release(k, now);
    return false;
  }
  Class& own = classes_[k];
  const std::uint64_t leaf = retries_.schedule(
      k, own.clock_at_zero + own.rate * now + retry->stretch_after(lost) * own.delay(random_));
  if (leaf >= own.lost_by_leaf.size()) own.lost_by_leaf.resize(leaf + 1);
  own.lost_by_leaf[leaf] = std::min(lost, most_attempts_of_a_call);
  ++own.about_to_retry;
  find_next(k);
  return true;
}

void Callers::release(std::size_t k, double now) {
  if (!link_->classes[k].sources) return;
  ++classes_[k].idle;
  draw_next_call(k, now);
  find_next(k);
}

void Callers::set_rates(const LinkRates& rates, double now) {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    Class& own = classes_[k];
    const CallClass& calls = link_->classes[k];
    if (calls.retry)
      own.clock_at_zero += (std::exchange(own.rate, rates.retry[k]) - rates.retry[k]) * now;
    if (const double each = calls.sources ? rates.arrival[k] / *calls.sources : 0;
        std::exchange(own.per_source, each) != each)
      draw_next_call(k, now);
    find_next(k);
  }
}

void Callers::restart_clocks(double now) {
  for (std::size_t k = 0; k < classes_.size(); ++k) {
    Class& own = classes_[k];
    if (link_->classes[k].retry)
      retries_.rebase(k, std::exchange(own.clock_at_zero, 0) + own.rate * now);
    own.next_call = std::max(own.next_call - now, 0.0);
    find_next(k);
  }
}

}  // namespace holdfast
