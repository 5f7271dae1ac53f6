#include "controller/queue/cuts.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "controller/link/rule_room.hpp"
#include "controller/queue/birth_death.hpp"
#include "controller/queue/queue_states.hpp"
#include "controller/queue/stability.hpp"

namespace holdfast {
namespace {

constexpr int longest_cut = 5'000'000;

/// The heaviest rate of a class's new calls, while so many of its sources are busy.
double new_calls(const CallClass& calls, double busy) {
  return calls.arrival_rate.high * (calls.sources ? std::max(1 - busy / *calls.sources, 0.0) : 1);
}

/// The share of a class's attempts that are lost, if they came at this rate in a Poisson stream.
double share_lost(const Link& link, const Rule& rule, std::size_t k, double attempts) {
  const CallClass& calls = link.classes[k];
  const int servers = servers_for(link, rule, k);
  if (servers == 0) return 1;
  double others = 0;
  for (const CallClass& other : link.classes) {
    if (&other != &calls)
      others += other.size * other.load_at(other.arrival_rate.high, other.holding_rate.low);
  }
  const double holding = calls.holding_rate.low, patience = calls.patience().high / holding;
  const auto among = [&](int lines, double load) {
    double work = 0;
    return std::min(fate_at({lines, calls.places(), load, patience, patience}, work)
                        .of(Measure::Kind::loss)
                        .high,
                    1.0);
  };
  const double alone = among(servers, attempts / holding);
  return others == 0 ? alone
                     : std::max(alone, among((link.capacity - rule.reserve[k]) / calls.size,
                                             attempts / holding + others / calls.size));
}

/// An orbit is taken as a birth–death chain, beside a link that settles between its steps. Attempts
/// are lost in bursts, which adds to its steps in both directions.
struct OrbitGuess {
  int cut = 1;
  double attempts = 0;  ///< per second, at a length that it often reaches
};

OrbitGuess guess_orbit(const Link& link, const Rule& rule, std::size_t k, double depth) {
  constexpr double often = 3;
  const CallClass& calls = link.classes[k];
  const double share = calls.retry->share;
  const double servers = std::max(servers_for(link, rule, k), 1);
  OrbitGuess guess{.attempts = calls.arrival_rate.high};
  for (double fall = 0;
       fall < depth && guess.cut < std::min(calls.sources.value_or(longest_cut), longest_cut);) {
    const int step = 1 + guess.cut / 32;
    const double fresh = new_calls(calls, guess.cut), retries = guess.cut * calls.retry->rate.low;
    const double retried = share * share_lost(link, rule, k, fresh + retries);
    const double up = fresh * retried, down = retries * (1 - retried);
    const double bursts = std::min(2 * std::sqrt(servers) * up, share * fresh - up);
    fall += step * std::max(std::log((down + bursts) / (up + bursts + 1e-3 * down)), 0.0);
    if (fall < often) guess.attempts = calls.arrival_rate.high + guess.cut * calls.retry->rate.high;
    guess.cut += step;
  }
  return guess;
}

/// Each queue is taken as a birth–death chain of its own calls and those before it, beside a link
/// that the others keep partly busy.
std::vector<int> guess_queues(const Link& link, const Rule& rule, const QueueLayout& layout,
                              std::span<const double> repeats, double depth) {
  std::vector<int> cuts;
  double before = 0;  // in units
  double slowest = 1e300;
  for (const Queue& queue : layout.queues) {
    const std::size_t k = queue.classes[0];
    const CallClass& calls = link.classes[k];
    const double holding = calls.holding_rate.low;
    double others = 0;
    for (std::size_t j = 0; j < link.classes.size(); ++j) {
      const CallClass& other = link.classes[j];
      const bool passes =
          room_needed(link, rule, j) < room_needed(link, rule, k) || binding_limit(link, rule, k);
      if (passes && (!layout.of_class[j] || *layout.of_class[j] > cuts.size()))
        others += other.size * other.load_at(other.arrival_rate.high, other.holding_rate.low);
      if (other.arrival_rate.high > 0) slowest = std::min(slowest, other.holding_rate.low);
    }
    const double servers = servers_for(link, rule, k);
    const double taken = std::min(
        (before + others) / (link.capacity - std::min(rule.reserve[k], link.capacity - 1)), 1.0);
    const double arrivals = queue.arrival_rate.high + repeats[k];
    const double service = holding * servers * (1 - taken);
    // Long calls of another class may hold the link for a long time, while this queue fills.
    const double stalled = link.classes.size() > queue.classes.size()
                               ? arrivals / (arrivals + std::max(servers / 2, 1.0) * slowest *
                                                            link.classes[k].size / link.widest())
                               : 0;
    const double by_service =
        std::max(servers > 0 ? taken + arrivals / (holding * servers) : 2, std::min(stalled, 0.98));

    const int least = most_taken(link, layout, cuts.size()) + 1;
    const int most = longest_line(link, layout, cuts.size()).value_or(most_capacity);
    // Each source that waits calls no more, which shortens the queue as a hang-up does.
    const double easing =
        queue.patience_rate.low + (calls.sources ? calls.arrival_rate.high / *calls.sources : 0);
    // A queue of one place without arrivals is listed, for its first call to be followed there.
    int cut = arrivals > 0 || most == 1 ? std::min(least, most) : 0;
    if (easing == 0 && cut > 0 && !is_saturated(link, rule, k)) {
      // An overloaded queue needs only as many states as make it seldom leave its brim.
      const double length = by_service < 1 || !queue.places
                                ? depth / std::max(std::abs(std::log(by_service)), 1e-4)
                                : most;
      cut = static_cast<int>(std::min<double>(least + length, most));
    }
    for (double fall = 0;
         easing > 0 && cut > 0 && cut < std::min(most, longest_cut) && fall < depth; ++cut) {
      const double by_patience = arrivals / (service * 0.5 + cut * easing);
      fall += std::max(-std::log(std::min(by_patience, by_service)), 0.0);
    }
    cuts.push_back(cut);
    before += calls.sources ? calls.size * calls.load_at(arrivals, holding)
                            : calls.size * arrivals / holding;
  }
  return cuts;
}

}  // namespace

std::vector<int> guess_cuts(const Link& link, const Rule& rule, const QueueLayout& layout,
                            double depth) {
  std::vector<int> of_orbits;
  std::vector<double> repeats(link.classes.size());
  for (const std::size_t k : layout.orbits) {
    const OrbitGuess guess = guess_orbit(link, rule, k, depth);
    of_orbits.push_back(guess.cut);
    repeats[k] = guess.attempts - link.classes[k].arrival_rate.high;
  }
  std::vector<int> cuts = guess_queues(link, rule, layout, repeats, depth);
  cuts.insert(cuts.end(), of_orbits.begin(), of_orbits.end());
  // A line of sources that is listed whole has no brim, which makes up for some more states.
  for (std::size_t line = 0; line < cuts.size(); ++line) {
    const std::optional<int> longest = longest_line(link, layout, line);
    if (link.classes[layout.class_of(line)].sources && 1.5 * cuts[line] >= *longest)
      cuts[line] = *longest;
  }
  return cuts;
}

}  // namespace holdfast
