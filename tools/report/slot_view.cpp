#include "tools/report/slot_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "sim/study/experiment/estimates.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t worst_slots_printed = 10;

bool has_values(const SlotView& view, Measure measure) {
  return std::ranges::any_of(view.slots,
                             [&](const Slot& slot) { return slot.values.of(measure).has_value(); });
}

/// Those with a target, or else all that can vary.
std::vector<Measure> measures_by_slot(const SlotView& view) {
  std::vector<Measure> measures = measures_shown(view.link);
  std::erase_if(measures, [&](Measure measure) {
    return (view.link.has_targets() && !target_of(view.link, measure)) ||
           !has_values(view, measure);
  });
  return measures;
}

struct Miss {
  double strain = -1;  ///< so that a slot without values is never the worst
  Measure measure;
};

Miss worst_miss(const Link& link, const Slot& slot) {
  Miss worst;
  for (const Target& target : targets_of(link)) {
    const std::optional<Measured>& value = slot.values.of(target.measure);
    if (value && target.strain(value->value) >= worst.strain)
      worst = {target.strain(value->value), target.measure};
  }
  return worst;
}

/// By each value's whole interval if `beyond_doubt`, and else by the value alone.
Meets meets(const Link& link, const Slot& slot, bool beyond_doubt) {
  Meets all = Meets::yes;
  for (const Target& target : targets_of(link)) {
    const std::optional<Measured>& value = slot.values.of(target.measure);
    if (!value || is_fixed_by_the_model(link, target.measure)) continue;
    all = both(all, beyond_doubt                        ? target.met_by(*value)
                    : target.met_by_count(value->value) ? Meets::yes
                                                        : Meets::no);
  }
  return all;
}

std::string subject_of(const Link& link, Measure measure) {
  return link.classes.size() > 1 ? measure_name(measure, link) : "the " + kind_name(measure);
}

double seconds_per_unit(double period) {
  return period > 2 * 86400 ? 86400 : period > 7200 ? 3600 : 60;
}

}  // namespace

std::string over_words(Over over, double period) {
  if (over == Over::slot) return "in every slot";
  if (over == Over::day && period > 86400) return "on each day";
  return std::string("over the whole ") + (period == 86400       ? "day"
                                           : period == 7 * 86400 ? "week"
                                                                 : "period");
}

std::string values_words(const Link& link, Evidence evidence, const Values& values) {
  std::vector<std::string> clauses;
  for (const Target& target : targets_of(link)) {
    if (const std::optional<Measured>& value = values.of(target.measure))
      clauses.push_back(fmt::format("{} is {}", subject_of(link, target.measure),
                                    value_text(target.measure, evidence, value)));
  }
  return listed(clauses, "and");
}

std::string SlotView::start_of(std::size_t slot) const {
  return slot_text(slots[slot].start, period);
}

std::vector<std::size_t> SlotView::missed(bool beyond_doubt) const {
  std::vector<std::size_t> found;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    if (meets(link, slots[slot], beyond_doubt) == Meets::no) found.push_back(slot);
  }
  return found;
}

std::string SlotView::worst_words() const {
  const auto slot = std::ranges::max_element(
      slots, {}, [&](const Slot& own) { return worst_miss(link, own).strain; });
  const Measure measure = worst_miss(link, *slot).measure;
  if (!measure.is_per_class()) return "nothing was measured";
  return fmt::format(
      "{} is {} at {}, against {}", subject_of(link, measure),
      evidence == Evidence::proof && worst_miss(link, *slot).strain <= 1
          ? value_text(measure, evidence, slot->values.of(measure))
          : missed_text(link, measure, slot->values.of(measure).value_or(Measured{}).value),
      start_of(static_cast<std::size_t>(slot - slots.begin())), target_text(link, measure));
}

Table SlotView::table(bool brief) const {
  std::vector<std::size_t> shown(slots.size());
  std::iota(shown.begin(), shown.end(), 0);
  if (brief && slots.size() > most_slots_printed) {
    std::ranges::stable_sort(shown, std::greater(), [&](std::size_t slot) {
      return worst_miss(link, slots[slot]).strain;
    });
    shown.resize(worst_slots_printed);
    std::ranges::sort(shown);
  }
  Table table{"lr", {"from", "capacity"}, {}};
  const auto measures = measures_by_slot(*this);
  for (const Measure measure : measures)
    table.add_column(link.classes.size() > 1 ? measure_name(measure, link) : kind_name(measure),
                     'r');
  for (const std::size_t slot : shown) {
    auto& row = table.rows.emplace_back(std::vector{start_of(slot), whole(slots[slot].capacity)});
    for (const Measure measure : measures)
      row.push_back(value_text(measure, evidence, slots[slot].values.of(measure)));
  }
  return table;
}

Section SlotView::section(const std::string& whose) const {
  Section own{"By slot: " + whose, {}, table(true)};
  if (own.table.rows.size() < slots.size())
    own.paragraphs = {fmt::format(
        "These are the worst of {} slots. --out writes them all to slots.csv.", slots.size())};
  return own;
}

std::string SlotView::verdict_words(bool beyond_doubt) const {
  const auto with_calls = std::ranges::count_if(slots, [&](const Slot& slot) {
    return std::ranges::any_of(
        class_measures(link), [&](Measure measure) { return slot.values.of(measure).has_value(); });
  });
  const std::string all = counted(static_cast<double>(with_calls), "slot", "slots");
  if (const std::size_t clear = missed(beyond_doubt).size(); clear > 0)
    return fmt::format("misses a target in {} of {} with calls. At worst, {}", clear, all,
                       worst_words());
  for (const Target& target : targets_of(link)) {
    if (beyond_doubt && !has_values(*this, target.measure))
      return fmt::format("has no value by slot for the {}", measure_name(target.measure, link));
  }
  const auto close = std::ranges::count_if(
      slots, [&](const Slot& slot) { return meets(link, slot, beyond_doubt) == Meets::unknown; });
  if (close > 0)
    return fmt::format("misses no target beyond doubt, though it is too near to call in {} of {}",
                       close, all);
  return with_calls == 1 ? "meets the targets in its one slot with calls"
                         : fmt::format("meets the targets in all {} with calls", all);
}

Axis SlotView::time_axis() const {
  const double unit = seconds_per_unit(period);
  return {.label = period == 86400       ? "hour of the day"
                   : period == 7 * 86400 ? "days from Monday"
                   : unit == 86400       ? "days"
                   : unit == 3600        ? "hours"
                                         : "minutes",
          .range = {0, period / unit},
          .padded = false};
}

std::vector<std::vector<Spot>> SlotView::steps(
    const std::function<std::optional<double>(std::size_t)>& value, Axis& y) const {
  const double unit = seconds_per_unit(period);
  std::vector<std::vector<Spot>> runs(1);
  // The last slot also holds from the period's start until the first.
  for (std::size_t edge = slots[0].start > 0 ? 0 : 1; edge <= slots.size(); ++edge) {
    const std::optional<double> own = value((edge + slots.size() - 1) % slots.size());
    if (!own) {
      runs.emplace_back();
      continue;
    }
    y.include(*own);
    runs.back().push_back({edge > 0 ? slots[edge - 1].start / unit : 0, *own});
    runs.back().push_back({(edge < slots.size() ? slots[edge].start : period) / unit, *own});
  }
  std::erase_if(runs, [](const std::vector<Spot>& run) { return run.empty(); });
  return runs;
}

Figures SlotView::figures(const std::string& label, const std::vector<Slot>& textbook) const {
  Figures all;
  for (const Measure measure : measures_by_slot(*this)) {
    if (all.size() == most_class_plots) break;
    const double scale = plot_scale(measure);
    const std::optional<double> target = plotted_target(link, measure);
    Axis y{.label = axis_label(measure), .range = {0, target.value_or(scale * 0.001)}};
    const auto steps_of = [&](const std::vector<Slot>& results) {
      return steps(
          [&](std::size_t slot) {
            return results.empty() || !results[slot].values.of(measure)
                       ? std::nullopt
                       : std::optional(scale * results[slot].values.of(measure)->value);
          },
          y);
    };
    const auto own = steps_of(slots), other = steps_of(textbook);
    Plot plot(title_for(measure, link) + " by slot", time_axis(), y);
    plot.lines(other, "textbook", {colours::orange}, 1.2);
    plot.lines(own, label, {colours::blue});
    if (target) plot.level(*target, "target");
    all.push_back({fmt::format("slots-{}-{}", label, measure_file_name(measure, link)), plot});
  }
  return all;
}

}  // namespace holdfast
