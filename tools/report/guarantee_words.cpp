#include "tools/report/guarantee_words.hpp"

#include <fmt/format.h>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/rule_words.hpp"

namespace holdfast {
namespace {

std::string ranges_row(const CallClass& calls) {
  return fmt::format("  {}: size {}, arrivals {}, mean holding {}{}", calls.name, calls.size,
                     shown(calls.arrival_rate, unit_for_rate), mean_times(calls.holding_rate),
                     calls.waits() ? ", mean patience " + mean_times(calls.patience()) : "");
}

std::vector<std::string> proven_rows(const Link& link, const PolicyResult& result, View view) {
  std::vector<std::string> rows;
  if (const std::optional<Analysis>& own = result.analysis) {
    const std::optional<Bounds> bounds =
        view == View::dependent ? own->dependent : result.moving_bounds();
    if (bounds && bounds->min.is_computed())
      rows.push_back("  throughput at least " + at_least(bounds->min));
  }
  for (const Measure measure : result.service ? measures_shown(link) : std::vector<Measure>()) {
    const std::optional<Bracket>& worst = result.service->of(measure).in(view);
    if (!worst || !worst->is_computed()) continue;
    const double end = about(measure).worse == Extreme::max ? worst->high : worst->low;
    const std::optional<Target> target = target_of(link, measure);
    rows.push_back(fmt::format(
        "  {} at {} {}{}{}", measure_name(measure, link),
        about(measure).worse == Extreme::max ? "most" : "least",
        proven_text(measure, Bracket{end, end, end}), worst->converged ? "" : " (a wide bound)",
        target ? fmt::format(", which {} the target of {}",
                             target->met_by(*worst) == Meets::yes ? "meets" : "DOES NOT ASSURE",
                             target_text(link, measure))
               : ""));
  }
  return rows;
}

}  // namespace

std::vector<std::string> guarantee_words(const Link& link, const AdmissionPolicy& policy,
                                         const PolicyResult* result, bool is_exponential) {
  const std::string rule = policy.is_table() ? "a table says which calls that fit are refused"
                                             : rule_words(link, policy.rule());
  std::vector<std::string> words{
      fmt::format("The link has {}, and {}. The {} are:", capacity_words(link, link.capacity),
                  rule.empty() ? "every call that fits is admitted" : rule,
                  link.has_ranges() ? "ranges" : "rates")};
  for (const CallClass& calls : link.classes) words.push_back(ranges_row(calls));
  const std::size_t without_proof = words.size();
  for (const View view : {View::dependent, View::independent}) {
    const std::vector<std::string> rows =
        result != nullptr ? proven_rows(link, *result, view) : std::vector<std::string>();
    if (rows.empty()) continue;
    const bool applies = is_exponential || (view == View::dependent && result->service &&
                                            result->service->any_holding_law);
    words.emplace_back(applies ? "Proven" : "Were the holding times exponential, proven");
    words.back() +=
        (!link.has_ranges() ? " at these rates:"
         : view == View::independent
             ? " however the rates move within the ranges:"
             : fmt::format(
                   " for any fixed rates in the ranges{}{}:",
                   link.max_load ? fmt::format(", at a load of at most {:g}", *link.max_load) : "",
                   link.shared_holding ? ", with holding rates that move together" : ""));
    words.insert(words.end(), rows.begin(), rows.end());
    if (!link.has_ranges()) break;
  }
  words.emplace_back(
      words.size() == without_proof
          ? "Nothing is proven of its service; 'holdfast run' simulates it."
          : "These are long-run values, for Poisson arrivals and exponential times.");
  return words;
}

}  // namespace holdfast
