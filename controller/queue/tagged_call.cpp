// A call that joins its queue is the last in it, and later calls of that queue never pass it. So it
// sees the same chain without their arrivals, until its queue is empty. Uniformization follows that
// chain, tick by tick of a Poisson clock. Where the excess of another queue matters, each tick
// takes the worst action for the low end and the best for the high one. It takes the rates in
// their ranges likewise.

#include "controller/queue/tagged_call.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace holdfast {
namespace {

/// Of the chances that are left unresolved, by the clock's tails or by the calls that still wait.
double unresolved(const QueueChain& chain) { return chain.link.has_ranges() ? 1e-8 : 1e-13; }

/// The chance to have started after so many ticks, at its least and its greatest, and a bound for
/// all later ticks.
struct Started {
  double low = 0, high = 0, ever = 1;
};

class Follower {
 public:
  Follower(const QueueChain& chain, std::size_t queue)
      : chain_(chain), model_(chain.model), queue_(queue), now_(model_.states()) {
    for (Index state = 0; state < model_.states(); ++state) {
      if (chain.waiting(state, queue) == 0) now_[state] = {1, 1, 1};
      const bool is_unknown = chain.at_brim(state, queue) || state >= chain.first_pause();
      if (is_unknown) now_[state] = {0, 1, 1};
      if (chain.waiting(state, queue) == 0 || is_unknown) continue;
      open_.push_back(state);
      double rate = 0;
      for (const Index decision : model_.decisions_of(state)) {
        for (const Index arc : model_.arcs_of(model_.first_action[decision]))
          rate += rate_of(arc).high;
      }
      tick_rate = std::max(tick_rate, rate * (1 + 1e-14));
    }
    // If nothing ever happens, a call that waits never starts.
    for (; tick_rate == 0 && !open_.empty(); open_.pop_back()) now_[open_.back()] = {0, 0, 0};
    next_ = now_;
  }

  /// Returns how much any chance may still rise.
  double tick() {
    double room = 0;
    for (const Index state : open_) {
      next_[state] = after_tick(state);
      room = std::max(room, next_[state].ever - next_[state].high);
    }
    now_.swap(next_);
    return room;
  }
  const std::vector<Started>& chances() const { return now_; }

  double tick_rate = 0;

 private:
  Range rate_of(Index arc) const {
    const QueueChain::Event event = chain_.events[arc];
    const RateRange& rate = model_.ranges[model_.arcs[arc].rate];
    return event.is_offer() && chain_.listed->layout.of_class[event.subject] == queue_
               ? Range{}
               : Range{rate.low, rate.high};
  }

  Started after_tick(Index state) const {
    const Started& here = now_[state];
    Started change{0, 0, 0};
    for (const Index decision : model_.decisions_of(state)) {
      Started extreme{infinity, -infinity, -infinity};
      for (const Index action : model_.actions_of(decision)) {
        Started sum{0, 0, 0};
        for (const Index arc : model_.arcs_of(action)) {
          const QueueChain::Event event = chain_.events[arc];
          // One of the calls that may hang up is the followed one.
          const bool own =
              event.kind == QueueChain::Event::Kind::hang_up && event.subject == queue_;
          const double stays = own ? 1 - 1.0 / chain_.waiting(state, queue_) : 1;
          const Started& there = now_[model_.arcs[arc].target];
          const Range rate = rate_of(arc);
          const auto least = [&](double gain) {
            return std::min(rate.low * gain, rate.high * gain);
          };
          const auto most = [&](double gain) {
            return std::max(rate.low * gain, rate.high * gain);
          };
          sum = {sum.low + least(stays * there.low - here.low),
                 sum.high + most(stays * there.high - here.high),
                 sum.ever + most(stays * there.ever - here.ever)};
        }
        extreme = {std::min(extreme.low, sum.low), std::max(extreme.high, sum.high),
                   std::max(extreme.ever, sum.ever)};
      }
      change = {change.low + extreme.low, change.high + extreme.high, change.ever + extreme.ever};
    }
    return {here.low + change.low / tick_rate, here.high + change.high / tick_rate,
            here.ever + change.ever / tick_rate};
  }

  const QueueChain& chain_;
  const Model& model_;
  std::size_t queue_;
  std::vector<Index> open_;
  std::vector<Started> now_, next_;
};

double work_of_a_tick(const QueueChain& chain) {
  return 6 * static_cast<double>(chain.model.arcs.size()) + 300;
}

double rounding_after(const QueueChain& chain, double ticks) {
  return (ticks + 100) * static_cast<double>(12 * chain.link.classes.size() + 20) *
         std::numeric_limits<double>::epsilon();
}

/// Per state: the mean wait of the last call of a queue that nobody leaves. It waits for one more
/// tick with the chance that it has not started. If that is at most q after n ticks, from any
/// state, no mean wait passes the longest of those ticks over 1 − q.
std::vector<Range> waits_of_the_last(const QueueChain& chain, std::size_t queue,
                                     const SolveOptions& options, double& work) {
  Follower follower(chain, queue);
  std::vector<Range> sums(chain.model.states());
  const double deadline = work + 1e9 * std::max(options.budget, 0.1);
  double ticks = 0, longest = 0;
  for (double room = 1; room > unresolved(chain) && work < deadline; ++ticks) {
    if (options.checkpoint) options.checkpoint();
    for (std::size_t state = 0; state < sums.size(); ++state) {
      sums[state].low += 1 - follower.chances()[state].high;
      longest = std::max(longest, sums[state].high += 1 - follower.chances()[state].low);
    }
    room = follower.tick();
    work += work_of_a_tick(chain);
  }
  const double rounding = rounding_after(chain, ticks), slack = ticks * rounding;
  const double left = 1 - std::ranges::min(follower.chances(), {}, &Started::low).low + rounding;
  const double beyond = left < 1 ? left * (longest + slack) / (1 - left) : infinity;
  for (Range& sum : sums)
    sum = {follower.tick_rate > 0 ? std::max(sum.low - slack, 0.0) / follower.tick_rate : 0,
           (sum.high + slack + beyond) / follower.tick_rate};
  return sums;
}

/// What a call of class k gets in each state: 0 if it is blocked, or if it waits and `of_last` is
/// empty.
std::vector<Range> on_arrival(const QueueChain& chain, std::size_t k, Range if_started,
                              const std::vector<Range>& of_last) {
  std::vector<Range> values(chain.model.states());
  for (Index state = 0; state < values.size(); ++state) {
    const Index arc = chain.offer_arc(state, k);
    if (chain.events[arc].kind == QueueChain::Event::Kind::started) values[state] = if_started;
    if (chain.events[arc].kind == QueueChain::Event::Kind::queued && !of_last.empty())
      values[state] = of_last[chain.model.arcs[arc].target];
  }
  return values;
}

}  // namespace

std::vector<Range> chances_of_the_last(const QueueChain& chain, std::size_t queue, double within,
                                       const SolveOptions& options, double& work) {
  Follower follower(chain, queue);
  const double mean = follower.tick_rate * within;
  std::vector<Range> sums(chain.model.states());
  const double deadline = work + 1e9 * std::max(options.budget, 0.1);
  double more = 1;  // the chance of at least so many ticks
  double ticks = 0;
  for (double room = 1; more * room > unresolved(chain) && work < deadline; ++ticks) {
    if (options.checkpoint) options.checkpoint();
    const double later = mean == infinity ? 1
                         : mean > 0       ? boost::math::gamma_p(ticks + 1, mean)
                                          : 0;
    for (std::size_t state = 0; state < sums.size() && later < more; ++state) {
      sums[state].low += (more - later) * follower.chances()[state].low;
      sums[state].high += (more - later) * follower.chances()[state].high;
    }
    more = later;
    room = follower.tick();
    work += work_of_a_tick(chain);
  }
  const double rounding = rounding_after(chain, ticks);
  for (std::size_t state = 0; state < sums.size(); ++state) {
    const Started& last = follower.chances()[state];
    sums[state] = {std::max(sums[state].low + more * last.low - rounding, 0.0),
                   std::min(sums[state].high + more * last.ever + rounding, 1.0)};
  }
  return sums;
}

std::vector<Range> chances_to_start(const QueueChain& chain, std::size_t k, double within,
                                    const SolveOptions& options, double& work) {
  const std::optional<std::size_t> queue = chain.listed->layout.of_class[k];
  const std::vector<Range> of_last = queue && within > 0
                                         ? chances_of_the_last(chain, *queue, within, options, work)
                                         : std::vector<Range>();
  return on_arrival(chain, k, {1, 1}, of_last);
}

std::vector<Range> chances_to_hang_up(const QueueChain& chain, std::size_t k,
                                      const SolveOptions& options, double& work) {
  if (chain.link.classes[k].patience().high == 0) return std::vector<Range>(chain.model.states());
  std::vector<Range> of_last =
      chances_of_the_last(chain, chain.listed->layout.of_class[k].value(), infinity, options, work);
  for (Range& own : of_last) own = {1 - own.high, 1 - own.low};
  return on_arrival(chain, k, {}, of_last);
}

std::vector<Range> mean_waits(const QueueChain& chain, std::size_t k, const SolveOptions& options,
                              double& work) {
  const Range patience = chain.link.classes[k].patience();
  if (patience.high == 0)
    return on_arrival(
        chain, k, {},
        waits_of_the_last(chain, chain.listed->layout.of_class[k].value(), options, work));
  // A call hangs up at its rate for as long as it waits.
  std::vector<Range> waits = chances_to_hang_up(chain, k, options, work);
  for (Range& own : waits)
    own = {own.low / patience.high * (1 - 1e-15),
           own.high > 0 ? own.high / patience.low * (1 + 1e-15) : 0};
  return waits;
}

}  // namespace holdfast
