#include "tools/report/guarantee_words.hpp"

#include <fmt/format.h>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

std::string ranges_row(const CallClass& calls) {
  const std::string arrivals =
      calls.sources ? fmt::format("{} sources, mean think time {}", *calls.sources,
                                  mean_times({calls.arrival_rate.low / *calls.sources,
                                              calls.arrival_rate.high / *calls.sources}))
                    : "arrivals " + shown(calls.arrival_rate, unit_for_rate);
  return fmt::format("  {}: size {}, {}, mean holding {}{}{}", calls.name, calls.size, arrivals,
                     mean_times(calls.holding_rate),
                     calls.waits() ? ", mean patience " + mean_times(calls.patience()) : "",
                     calls.retry ? ", " + percent_given(calls.retry->share) + " retry" : "");
}

std::vector<std::string> proven_rows(const Link& link, const PolicyResult& result) {
  std::vector<std::string> rows;
  if (result.analysis && result.analysis->dependent)
    rows.push_back("  throughput at least " + at_least(result.analysis->dependent->min));
  for (const Measure measure : result.service ? measures_shown(link) : std::vector<Measure>()) {
    const std::optional<Bracket>& worst = result.service->of(measure).dependent;
    if (!worst || !worst->is_computed()) continue;
    const double end = about(measure).worse == Extreme::max ? worst->high : worst->low;
    const std::optional<Target> target = target_of(link, measure);
    rows.push_back(fmt::format(
        "  {} at {} {}{}{}", measure_name(measure, link),
        about(measure).worse == Extreme::max ? "most" : "least",
        proven_text(measure, Bracket{end, end, end}), worst->converged ? "" : " (a wide bound)",
        target ? fmt::format(", which {} the target of {}",
                             target->met_by(*worst) == Meets::yes ? "meets" : "does not assure",
                             target_text(link, measure))
               : ""));
  }
  return rows;
}

}  // namespace

std::vector<std::string> link_words(const Link& link, const AdmissionPolicy& policy) {
  const std::string rule = policy.is_table() ? "a table says which calls that fit are refused"
                                             : rule_words(link, policy.rule());
  std::vector<std::string> words{
      fmt::format("The link has {}, and {}. The {} are:", capacity_words(link, link.capacity),
                  rule.empty() ? "every call that fits is admitted" : rule,
                  link.has_ranges() ? "ranges" : "rates")};
  for (const CallClass& calls : link.classes) words.push_back(ranges_row(calls));
  words.emplace_back(
      "For what is proven of this policy, use 'holdfast solve'. 'holdfast run' simulates it.");
  return words;
}

std::vector<std::string> proven_words(const Result& result, bool is_exponential) {
  const Link& link = result.link.value();
  const std::string rates =
      link.has_ranges() ? "for any fixed rates in the ranges" : "at these rates";
  const std::string proven = is_exponential ? "Proven" : "Were all times exponential, proven";
  std::vector<std::string> words;
  if (result.plans && result.plans->dependent) {
    const Plan& plan = result.plans->dependent->rule;
    const std::string rule = rule_words(link, plan.rule);
    words.push_back(fmt::format("{} {}: the targets are met with {}{}.", proven, rates,
                                capacity_words(link, plan.capacity),
                                rule.empty() ? "" : ", if " + rule));
  }
  for (const PolicyResult& policy : result.policies) {
    const std::vector<std::string> rows = proven_rows(link, policy);
    if (!rows.empty()) words.push_back(fmt::format("{} for {}, {}:", proven, policy.name, rates));
    words.insert(words.end(), rows.begin(), rows.end());
  }
  return words;
}

}  // namespace holdfast
