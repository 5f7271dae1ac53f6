#include "tools/report/size/size_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"
#include "tools/report/measure_words.hpp"
#include "tools/report/plan/plan_figures.hpp"
#include "tools/report/plan/plan_view.hpp"
#include "tools/report/promise_words.hpp"
#include "tools/report/record_words.hpp"
#include "tools/report/replay/replay_figures.hpp"
#include "tools/report/replay/replay_words.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/size/reading_view.hpp"

namespace holdfast {
namespace {

std::string ranges_words(const SizeRecord& record) {
  if (!record.sizing.link.has_ranges()) return "the scenario's rates";
  if (record.has_own_ranges) return "the ranges as --set leaves them";
  return record.fitted.growth == 0
             ? "the ranges that the log shows"
             : "the log's ranges after growth of " + percent_given(record.fitted.growth);
}

std::string rates_words(const SizeRecord& record, const std::string& which) {
  const Link& link = record.sizing.link;
  if (!link.has_ranges()) return ranges_words(record);
  return which + " within " + ranges_words(record) + cap_words(link);
}

std::string basis_words(const SizeRecord& record) {
  const Sizing& sizing = record.sizing;
  if (sizing.plan.evidence == Evidence::proof) {
    const bool other_laws = sizing.plans->simulated_plans.other_laws && !sizing.passed_over;
    return fmt::format("That is proven for {}{}.", rates_words(record, "any fixed rates"),
                       other_laws ? ", were the holding times exponential" : "");
  }
  if (sizing.plan.evidence == Evidence::simulation)
    return fmt::format("That held in simulation, at {}. It is not proven.",
                       rates_words(record, "the worst fixed rates found"));
  const std::string held = record.replayed ? "That holds on this log"
                           : has_sources(record.fitted.targets)
                               ? "That is for the log's mean rates"
                               : "That is for the busy hour's mean rates";
  if (sizing.passed_over || !sizing.plans) return held + ", and is not proven.";
  return fmt::format("{}. No plan was found{}; 'holdfast plan' says why.", held,
                     sizing.link.has_ranges() ? " for the whole ranges" : "");
}

Section answer_section(const SizeRecord& record) {
  const Sizing& sizing = record.sizing;
  const Link& link = sizing.link;
  std::string words = claim_words(link, sizing.plan, "", false) + ". " + basis_words(record);
  if (const Plan* open = sizing.offer().without_rule; open != nullptr && !sizing.plan.admits_all())
    words += fmt::format(" Without that rule{} it takes {}.",
                         has(link, Feature::waiting) && !record.fitted.file.queue_rules.empty()
                             ? ", which HAProxy's queue cannot keep,"
                             : "",
                         whole(open->capacity));
  words += staff_words(link, sizing.plan);
  const bool failed = record.backtest && !record.backtest->trial.holds;
  Section section{"Answer: " + capacity_words(link, link.capacity) +
                  (failed ? ", which may be too few" : "")};
  if (failed)
    section.paragraphs.push_back(fmt::format(
        "This method failed its backtest: a plan from the log's first half misses a target on its "
        "second. The answer holds only while traffic stays as it has been{}.",
        record.fitted.growth > 0
            ? fmt::format(", or grows by up to {}", percent_given(record.fitted.growth))
            : "; --growth 20% plans ahead"));
  section.paragraphs.push_back(words);
  if (sizing.passed_over)
    section.paragraphs.push_back(
        fmt::format("A plan for {} was set aside, since it misses a target on this log.",
                    capacity_words(link, sizing.passed_over->capacity)));
  if (!sizing.plans) section.paragraphs.push_back(as_sentence(sizing.why_no_plan));
  if (const std::optional<LogTrial>& smaller = record.simulated; smaller && smaller->holds)
    section.paragraphs.push_back(
        fmt::format("With another rule, {} are enough in simulation and on this log, though not "
                    "proven; --out writes it to scenario-simulated.toml.",
                    capacity_words(link, smaller->plan.capacity)));
  return section;
}

Table evidence_table(const SizeRecord& record) {
  const Link& link = record.sizing.link;
  const std::vector<Measure> measures = measures_shown(link);
  Table table;
  const auto add = [&](bool wanted, const std::string& title, auto cell) {
    if (wanted) table.add_column(title, table.header.empty() ? 'l' : 'r', measures, cell);
  };
  const Plan& plan = record.sizing.plan;
  const std::optional<Replays>& point = record.replayed;
  add(true, !has_only_blocking(link) ? "measure" : "blocking of",
      [&](Measure one) { return row_name(one, link); });
  add(true, "target", [&](Measure one) { return target_text(link, one); });
  add(plan.evidence == Evidence::proof, "proven worst",
      [&](Measure one) { return value_text(one, plan.evidence, plan.values.of(one)); });
  add(point.has_value(), "on this log",
      [&](Measure one) { return observed_text(one, point->policies[0].replay.estimate(one)); });
  add(record.backtest.has_value(), "backtest",
      [&](Measure one) { return observed_text(one, record.backtest->trial.replay.estimate(one)); });
  add(point && !point->logged.empty(), "the log's own",
      [&](Measure one) { return counted_text(one, point->logged[one.call_class].of(one.kind)); });
  return table;
}

std::string needs_words(const Replays& point, const Sizing& sizing) {
  if (!point.needs) return "No capacity meets the targets on this log without a rule.";
  const int needed = point.needs->capacity;
  const std::optional<Plan>& with_rule = point.policies[0].needs;
  const bool is_far_above = point.link.capacity > most_times_the_peak * point.demand.peak.units;
  const bool differs = with_rule && with_rule->capacity != needed;
  return fmt::format(
      "This log would have needed {}{}{}.{}", point.needs->proven_least() ? "" : "at most ",
      capacity_words(point.link, needed),
      differs ? fmt::format(", or {} under that rule", whole(with_rule->capacity)) : "",
      is_far_above ? " The plan is far above its peak, since it allows for calls that arrive at "
                     "random. These seldom overlap, as if they were scheduled or held back; if "
                     "that stays so, the smaller figure will do."
      : sizing.is_planned() && point.link.capacity > std::max(1.1 * needed, needed + 1.0)
          ? " The answer is larger, since it must also hold at the busiest rates, and not only "
            "over the log as a whole."
          : "");
}

std::string backtest_words(const SizeRecord& record) {
  if (has_sources(record.fitted.targets))
    return "The log does not tell when its users would have called with another capacity, so the "
           "plan was not tried on it.";
  if (!record.replayed)
    return fmt::format(
        "Counts cannot be replayed, so the plan was not tried on them.{}",
        record.fitted.options.coverage < 1
            ? fmt::format(" The ranges hold the rates of {} of the log's windows, so its busiest "
                          "may need more; --coverage 100% takes in all.",
                          percent_given(record.fitted.options.coverage))
            : "");
  if (!record.backtest)
    return "One half of the log holds too little to try a plan from the first on the second.";
  const auto& [cut, trial, needs] = *record.backtest;
  return fmt::format("Backtest: a plan from the calls before {} has {}. On the rest it {}{}.",
                     time_in_log(record.fitted.fit, cut).substr(0, cut % one_day == 0 ? 10 : npos),
                     capacity_words(record.sizing.link, trial.plan.capacity),
                     verdict_words(record.sizing.link, trial.replay),
                     needs ? fmt::format("; those calls needed {}", whole(needs->capacity)) : "");
}

Section evidence_section(const SizeRecord& record) {
  Section section{"Evidence", {}, evidence_table(record)};
  if (record.replayed) section.paragraphs.push_back(needs_words(*record.replayed, record.sizing));
  section.paragraphs.push_back(backtest_words(record));
  if (const std::optional<LogTrial>& given = record.given)
    section.paragraphs.push_back(
        fmt::format("With the {} of --capacity and no rule, this log {}.",
                    capacity_words(record.sizing.link, given->plan.capacity),
                    verdict_words(record.sizing.link, given->replay)));
  return section;
}

std::vector<Section> verdict_sections(const SizeRecord& record) {
  std::vector<Section> sections{answer_section(record), evidence_section(record)};
  Section cautions{"Cautions"};
  for (const std::string& warning : record.warnings())
    cautions.paragraphs.push_back(as_sentence(warning));
  if (!cautions.paragraphs.empty()) sections.push_back(cautions);
  for (Section& section : sections) section.leads = true;
  return sections;
}

}  // namespace

std::vector<Section> size_sections(const SizeRecord& record) {
  std::vector<Section> sections = reading_sections(record.fitted, record.sizing.link);
  std::ranges::move(verdict_sections(record), std::back_inserter(sections));
  return sections;
}

std::vector<std::string> size_conclusion(const SizeRecord& record) {
  std::vector<std::string> sentences;
  for (const Section& section : verdict_sections(record))
    std::ranges::copy(section.paragraphs, std::back_inserter(sentences));
  return sentences;
}

std::vector<OutputFile> size_page(const SizeRecord& record, const Provenance& provenance,
                                  std::uint64_t seed) {
  Page page(record.fitted.file.name.substr(record.fitted.file.name.rfind('/') + 1));
  page.conclude(size_conclusion(record));
  page.heading("The evidence");
  page.add(Section{"Each measure against its target", {}, evidence_table(record)});
  if (record.replayed) page.add(replay_figures(*record.replayed));
  page.heading("What was read");
  for (const Section& section : reading_sections(record.fitted, record.sizing.link))
    page.add(section);
  if (record.sizing.plans) {
    const StudyRecord plans = record.plan_record();
    page.heading("The plans");
    page.add(plan_figures(plans));
    std::vector<Section> sections = plan_sections(plans);
    sections.front().title = capitalized(ranges_words(record));
    sections.back().title = "In words";
    for (const Section& section : sections) page.add(section);
  }
  return page.finish(provenance, seed);
}

}  // namespace holdfast
