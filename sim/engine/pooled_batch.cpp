#include "sim/engine/pooled_batch.hpp"

#include <algorithm>

#include "controller/link/methods.hpp"
#include "controller/queue/layout.hpp"

namespace holdfast {
namespace {

class PooledBatch final : public Batch {
 public:
  PooledBatch(const Link& known, const Rule& rule, const QueueLayout& layout, double resolution,
              StreamKey first)
      : link_(known), pools_(layout.counts(known, rule, false)) {
    Rule pooled;
    for (const std::size_t k : pools_.first_class) {
      CallClass& pool = pools_.link.classes[pools_.of_class[k]];
      if (layout.of_class[k]) pool.arrival_rate = layout.queues[*layout.of_class[k]].arrival_rate;
      pool.nominal_arrival_rate.reset();
      pooled.reserve.push_back(rule.reserve[k]);
      pooled.limit.push_back(binding_limit(known, rule, k));
    }
    traffic_ = pools_.link.nominal_rates();
    engine_ =
        vector_engine(pools_.link, AdmissionPolicy::from_rule(pools_.link, pooled), resolution);
    batch_ = engine_->start(traffic_, first);
  }

  void advance(double duration, std::span<Tally> tallies) override {
    std::vector<Tally> pooled(tallies.size(), Tally(pools_.link));
    batch_->advance(duration, pooled);
    for (std::size_t r = 0; r < tallies.size(); ++r) {
      pooled[r].reward = 0;
      for (std::size_t k = 0; k < link_.classes.size(); ++k) {
        const std::size_t pool = pools_.of_class[k];
        const double all = pools_.link.classes[pool].arrival_rate.high;
        const double share = all > 0 ? link_.classes[k].arrival_rate.high / all : 0;
        tallies[r].fates[k].add(pooled[r].fates[pool], share);
        for (const auto list : Tally::lists) {
          if (!(pooled[r].*list).empty()) (tallies[r].*list)[k] += share * (pooled[r].*list)[pool];
        }
        pooled[r].reward += link_.classes[k].reward() * share * pooled[r].call_time[pool];
      }
      for (const auto number : Tally::numbers) tallies[r].*number += pooled[r].*number;
    }
  }

 private:
  Link link_;
  Counts pools_;
  Traffic traffic_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Batch> batch_;
};

}  // namespace

bool counts_suffice(const Link& link, const AdmissionPolicy& policy, const Traffic& traffic) {
  if (!has(link, Feature::waiting)) return true;
  const Link bounds = envelope(link, traffic);
  const std::optional<QueueLayout> layout = QueueLayout::of(bounds, policy.rule());
  return layout && ((!bounds.has_ranges() && slots_of(traffic) == 0) ||
                    std::ranges::none_of(layout->queues, &Queue::is_shared));
}

std::unique_ptr<Batch> pooled_batch(const Link& link, const AdmissionPolicy& policy,
                                    const Traffic& traffic, double resolution, StreamKey first) {
  if (!has(link, Feature::waiting)) return nullptr;
  const Link bounds = envelope(link, traffic);
  const QueueLayout layout = QueueLayout::of(bounds, policy.rule()).value();
  if (std::ranges::none_of(layout.queues, &Queue::is_shared)) return nullptr;
  return std::make_unique<PooledBatch>(bounds, policy.rule(), layout, resolution, first);
}

}  // namespace holdfast
