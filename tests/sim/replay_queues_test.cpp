#include <list>

#include "sim/calls/size_classes.hpp"
#include "sim/calls/trend.hpp"
#include "sim/planning/search/needed_capacity.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Second by second, with lists. A patience is a time-out of whole seconds.
class ByTheSecond {
 public:
  ByTheSecond(const Link& link, const Rule& rule, const CallLog& log)
      : fates(link.classes.size()), link_(link), rule_(rule), log_(log) {
    const auto will_leave = [&](std::size_t i) {
      return can_ever_start(i) || calls_of(i).patience().high > 0;
    };
    for (std::size_t next = 0; next < log.calls.size() || std::ranges::any_of(waiting_, will_leave);
         now_ += one_second) {
      std::erase_if(serving_, [&](const auto& call) { return call.second == now_; });
      settle();
      for (; next < log.calls.size() && log.calls[next].start == now_; ++next) offer(next);
    }
    now_ = log.calls.back().start;
    for (const std::size_t i : waiting_) count(i, Disposition::unfinished);
  }
  std::vector<Fates> fates;

 private:
  std::size_t class_of(std::size_t i) const { return log_.calls[i].call_class(); }
  const CallClass& calls_of(std::size_t i) const { return link_.classes[class_of(i)]; }
  int size_of(std::size_t i) const {
    return log_.has_sizes ? log_.details[i].size : calls_of(i).size;
  }
  void count(std::size_t i, Disposition what) {
    count_call(fates[class_of(i)], calls_of(i), what, now_ - log_.calls[i].start);
  }
  int ahead_of(std::size_t i) const {
    return static_cast<int>(std::ranges::count_if(
        waiting_, [&](std::size_t j) { return j < i && class_of(j) == class_of(i); }));
  }
  bool can_ever_start(std::size_t i) const {
    return size_of(i) + rule_.reserve[class_of(i)] <= link_.capacity &&
           rule_.limit[class_of(i)] != 0;
  }
  bool is_held_up(std::size_t i) const {
    return std::ranges::any_of(waiting_, [&](std::size_t j) {
      return j < i && class_of(j) == class_of(i) && can_ever_start(j);
    });
  }
  bool starts(std::size_t i) {
    int units = size_of(i) + rule_.reserve[class_of(i)], own = 0;
    for (const auto& [j, end] : serving_) {
      units += size_of(j);
      own += class_of(j) == class_of(i) ? 1 : 0;
    }
    if (is_held_up(i) || units > link_.capacity || own >= rule_.limit[class_of(i)].value_or(1000))
      return false;
    serving_.emplace_back(i, now_ + log_.calls[i].duration());
    count(i, Disposition::served);
    return true;
  }
  void offer(std::size_t i) {
    if (starts(i)) return;
    if (ahead_of(i) >= calls_of(i).places().value_or(1000)) return count(i, Disposition::refused);
    waiting_.push_back(i);
    waiting_.sort([&](std::size_t a, std::size_t b) {
      return std::pair(-calls_of(a).priority, a) < std::pair(-calls_of(b).priority, b);
    });
  }
  void settle() {
    for (auto call = waiting_.begin(); call != waiting_.end();)
      call = starts(*call) ? waiting_.erase(call) : std::next(call);
    for (auto call = waiting_.begin(); call != waiting_.end();) {
      const double rate = calls_of(*call).patience().high;
      const bool leaves =
          rate > 0 && now_ - log_.calls[*call].start == std::llround(one_second / rate);
      if (leaves) count(*call, Disposition::hung_up);
      call = leaves ? waiting_.erase(call) : std::next(call);
    }
  }

  const Link& link_;
  const Rule& rule_;
  const CallLog& log_;
  Microseconds now_ = 0;
  std::list<std::size_t> waiting_;
  std::vector<std::pair<std::size_t, Microseconds>> serving_;
};

/// One queue of Poisson calls as a switch with so many agents would log it.
CallLog logged_queue(int agents, double load, double patience, std::size_t calls) {
  std::mt19937_64 random(5);
  const auto exponential = [&](double mean) {
    return 1 + std::llround(-mean * std::log(1 - uniform(random, 0, 1)) * one_second);
  };
  CallLog log{{"calls"}, {}, {}, true};
  std::vector<Microseconds> free_at(static_cast<std::size_t>(agents));
  for (Microseconds now = 0; log.calls.size() < calls; now += exponential(100 / load)) {
    Microseconds& free = *std::ranges::min_element(free_at);
    const Microseconds wait = std::max<Microseconds>(free - now, 0), limit = exponential(patience);
    log.calls.emplace_back(now, exponential(100), 0,
                           wait > limit ? Disposition::hung_up : Disposition::served);
    log.details.push_back({std::min(wait, limit)});
    if (wait <= limit) free = log.calls.back().end() + wait;
  }
  fill_in_durations(log);
  return log;
}

}  // namespace

TEST_CASE("queues are replayed as they would be second by second") {
  std::mt19937_64 random(GENERATE(range(1U, 201U)));
  const auto below = [&](unsigned bound) { return static_cast<int>(random() % bound); };
  Link link{3 + below(5), {}};
  Rule rule = Rule::admit_all(3);
  CallLog log{{"a", "b", "c"}, {}, {}, false, below(2) == 0};
  for (std::size_t k = 0; k < 3; ++k) {
    CallClass& own = link.classes.emplace_back(calls(1 + below(3), 1, 1));
    // With sizes of their own, calls that hang up in one second could do so in either order.
    if (below(4) > 0)
      own.patience_rate = Range::exactly(below(2) == 0 || log.has_sizes ? 0 : 1.0 / (1 + below(9)));
    if (below(3) == 0) own.max_waiting = below(4);
    if (own.waits()) own.service_level = {0.5, 1.0 * below(4)};
    own.priority = own.waits() ? below(2) : 0;
    rule.reserve[k] = below(3) / 2;
    if (below(4) == 0) rule.limit[k] = 1 + below(2);
  }
  for (Microseconds now = 0; log.calls.size() < 120; now += below(4) * one_second) {
    log.calls.emplace_back(now, (1 + below(8)) * one_second, random() % 3);
    log.details.push_back({0, 1 + below(4)});
  }
  OfferedCalls offered(log);
  offered.patience_laws.assign(3, {HoldingLaw::Kind::deterministic});
  const Replay played = replay(link, AdmissionPolicy::from_rule(link, rule), offered);
  CHECK(played.draws.size() == 1);
  CHECK(played.fates() == ByTheSecond(link, rule, log).fates);
}

TEST_CASE("a log from too few agents tells what more of them would give") {
  // With a patience as long as a call, the number present is Poisson whatever the agents.
  const auto hang_up = [](int agents, double load) {
    double term = std::exp(-load), waiting = 0;
    for (int n = 1; n < 100; ++n) waiting += (term *= load / n) * std::max(n - agents, 0);
    return waiting / load;
  };
  const CallLog log = logged_queue(3, 5, 100, 200'000);
  const OfferedCalls offered(log);
  Link link{1, {calls(1, 0.05, 0.01)}};
  link.classes[0].patience_rate = Range::exactly(0.01);
  CHECK(logged_fates(link, offered)[0].of(Measure::Kind::abandonment) ==
        Approx(hang_up(3, 5)).epsilon(0.01));
  link.capacity = GENERATE(2, 5, 8);
  const Replay played = replay(link, AdmissionPolicy::admit_all(link), offered);
  const Estimate found = played.estimate(Measure::abandonment(0));
  CHECK(found.mean == Approx(hang_up(link.capacity, 5)).epsilon(0.04));
  CHECK(found.low < found.high);
  CHECK(played.estimate(Measure::mean_wait(0)).mean ==
        Approx(100 * hang_up(link.capacity, 5)).epsilon(0.04));
}

TEST_CASE("the capacity that a queue's log needs is the first that meets its targets") {
  const CallLog log = logged_queue(GENERATE(2, 9), 6, 60, 2000);
  const OfferedCalls offered(log);
  Link link{1, {calls(1, 0.06, 0.01)}};
  link.classes[0].patience_rate = Range::exactly(GENERATE(0.0, 0.02));
  link.classes[0].service_level = {0.9, 10};
  link.classes[0].max_mean_wait = 4;
  const auto needed = needed_capacity(link, Rule::admit_all(1), offered, demand_of(link, offered));
  while (!replay(link, AdmissionPolicy::admit_all(link), offered).meets_targets(link))
    ++link.capacity;
  CHECK(needed.value().capacity == link.capacity);
}

TEST_CASE("many sizes are rounded up into the few that waste least") {
  const auto steps_of = [](const std::vector<int>& sizes) {
    CallLog log{{"jobs"}, {}, {}, false, true};
    for (const int size : sizes) {
      log.calls.emplace_back(0, one_second, 0);
      log.details.push_back({0, size});
    }
    return size_steps(log)[0];
  };
  CHECK(steps_of({7, 8, 8, 8}) == std::vector{8});
  CHECK(steps_of({1, 1, 2, 63, 64}) == std::vector{2, 64});
  CHECK(steps_of({1, 3, 9, 27, 81, 243}) == std::vector{9, 27, 81, 243});
  CHECK(steps_of({11'990, 120'200}) == std::vector{12'000, 121'000});
}

TEST_CASE("growth is told from chance, and from the shape of a day or a week") {
  const auto [days, growth] = GENERATE(table<int, double>(
      {{3, 1}, {7, 1}, {10, 1}, {42, 1}, {4, 3}, {7, 3}, {8, 3}, {10, 3}, {42, 2}, {42, 0.4}}));
  std::mt19937_64 random(GENERATE(1U, 2U, 3U));
  CallLog log{{"calls"}, {}};
  for (double time = 0; time < days * 86400; time -= 60 * std::log(1 - uniform(random, 0, 1))) {
    // Four days with a weekend as their second half would show no growth.
    const bool is_weekend = days != 4 && std::fmod(time / 86400 + 3, 7) >= 5;
    const double share = (is_weekend ? 0.3 : 1) * (std::fmod(time, 86400) > 43200 ? 1 : 0.2) *
                         (1 + (growth - 1) * time / (days * 86400.0)) / 3;
    if (uniform(random, 0, 1) < share)
      log.calls.emplace_back(std::llround(time * one_second), 100 * one_second, 0);
  }
  using enum Trend::Direction;
  CAPTURE(days, growth);
  CHECK(trend_of(log, {1}, {100}).direction == (growth == 1  ? none
                                                : growth > 1 ? rising
                                                             : falling));
}
