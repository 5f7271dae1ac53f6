#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "controller/service/extremes.hpp"
#include "sim/planning/search/simulated_search.hpp"
#include "sim/study/parallel.hpp"
#include "tools/bench/measure.hpp"

namespace holdfast::bench {
namespace {

constexpr std::size_t small_links = 200;

/// Two or three classes, with holding times up to 30 times apart and targets from 0.1% to 30%.
Link random_small_link(std::mt19937_64& random) {
  const auto between_logs = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution<double>()(random));
  };
  const double percent = std::array{0.0, 10.0, 25.0, 50.0}.at(random() % 4);
  Link link{most_capacity, {}};
  for (std::size_t k = 0, classes = 2 + random() % 2; k < classes; ++k) {
    const int size = k == 0 ? 1 : static_cast<int>(1 + random() % 5);
    const double holding = between_logs(1, 30);
    link.classes.push_back(
        {.name = std::to_string(k),
         .size = size,
         .arrival_rate = Range::around(between_logs(0.5, 5) / size * holding, percent),
         .holding_rate = Range::around(holding, percent / 2),
         .max_blocking = between_logs(1e-3, 0.3)});
  }
  if (percent > 0 && random() % 4 == 0) link.max_load = 1.1 * link.load(link.nominal_rates());
  return link;
}

struct Comparison {
  bool has_plan = false;
  bool misses_where_tried = false, misses_anywhere = false;
  double worst_strain = 0;
  int excess = 0, least = 0;
};

Comparison compare_with_exact(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  Link link;
  CapacityPlan exact;
  do {
    link = random_small_link(random);
    exact = least_capacity(link, {.rates = Rates::dependent, .budget = 2});
  } while (!exact.rule.proven_least());

  const Scenario scenario{.link = link, .policies = {}, .simulation = {.seed = seed}};
  const auto plan =
      search_by_simulation(scenario, {.view = "", .link = link, .share = 0.8}, {}).plan;
  if (!plan) return {};
  link.capacity = plan->capacity;
  const AdmissionPolicy policy = AdmissionPolicy::from_rule(link, plan->rule);
  Comparison found{.has_plan = true,
                   .excess = plan->capacity - exact.rule.capacity,
                   .least = exact.rule.capacity};
  for (const Measure measure : class_measures(link)) {
    const double target = target_of(link, measure).value().value;
    const auto strain = [&](const Link& ranges) {
      return find_extreme(ranges, policy, measure, Extreme::max, {.rates = Rates::dependent})
                 .value()
                 .value.value /
             target;
    };
    found.worst_strain = std::max(found.worst_strain, strain(link));
    for (const LinkRates& rates : plan->tried_at)
      found.misses_where_tried = found.misses_where_tried || strain(link.at(rates)) > 1;
  }
  found.misses_anywhere = found.worst_strain > 1;
  return found;
}

}  // namespace

void bench_simulated_plans(Scores& scores) {
  std::vector<Comparison> all(small_links);
  in_parallel(all.size(), [&](std::size_t seed) { all[seed] = compare_with_exact(seed); });
  const auto add = [&](const std::string& what, auto field, std::ptrdiff_t most) {
    const std::ptrdiff_t links = std::ranges::count_if(all, field);
    scores.add(what, std::to_string(links), std::to_string(most), links <= most);
  };
  add(
      fmt::format("of {} small random links, with no simulated plan", all.size()),
      [](const Comparison& link) { return !link.has_plan; }, 0);
  add("  whose plan misses a target at the rates that were tried", &Comparison::misses_where_tried,
      1);
  add("  whose plan misses one anywhere in the ranges", &Comparison::misses_anywhere, 4);
  scores.note(
      "  the greatest blocking over its target",
      fmt::format("{:.3f}", std::ranges::max(all, {}, &Comparison::worst_strain).worst_strain));
  double share = 0;
  for (const Comparison& link : all)
    share += link.has_plan ? 1.0 * link.excess / link.least / small_links : 0;
  const int most = std::ranges::max(all, {}, &Comparison::excess).excess;
  for (int excess = 0; excess <= most; ++excess)
    scores.note(fmt::format("  with {} more than the least capacity of any rule", excess),
                std::to_string(std::ranges::count(all, excess, &Comparison::excess)));
  scores.note("  the mean excess", fmt::format("{:.2f}%", 100 * share));
}

}  // namespace holdfast::bench
