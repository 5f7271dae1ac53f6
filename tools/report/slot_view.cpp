#include "tools/report/slot_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "sim/study/experiment/estimates.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/measure_words.hpp"

namespace holdfast {
namespace {

constexpr std::size_t worst_slots_printed = 10;

/// Those with a target, or else all that can vary, by their places in class_measures().
std::vector<std::pair<std::size_t, Measure>> measures_by_slot(const SlotView& view) {
  const std::vector<Measure> all = class_measures(view.link), shown = measures_shown(view.link);
  std::vector<std::pair<std::size_t, Measure>> found;
  for (std::size_t m = 0; m < all.size(); ++m) {
    const bool is_wanted = view.link.has_targets() ? target_of(view.link, all[m]).has_value()
                                                   : std::ranges::count(shown, all[m]) > 0;
    if (is_wanted && std::ranges::any_of(view.slots, [&](const SlotResult& slot) {
          return slot.values[m].has_value();
        }))
      found.emplace_back(m, all[m]);
  }
  return found;
}

/// How many times what its target allows a slot's worst measure comes to, and which that is.
std::pair<double, std::size_t> worst_miss(const Link& link, const SlotResult& slot) {
  const std::vector<Measure> measures = class_measures(link);
  std::pair<double, std::size_t> worst{0, 0};
  for (std::size_t m = 0; m < measures.size(); ++m) {
    if (slot.values[m] && target_of(link, measures[m]))
      worst = std::max(
          worst, {as_harm(measures[m], *slot.values[m]).mean / harm_allowed(link, measures[m]), m});
  }
  return worst;
}

double seconds_per_unit(double period) {
  return period > 2 * 86400 ? 86400 : period > 7200 ? 3600 : 60;
}

}  // namespace

std::string SlotView::start_of(std::size_t slot) const {
  return slot_text(slots[slot].start, period);
}

std::string SlotView::value_text(Measure measure, const std::optional<Estimate>& value) const {
  if (!value) return "-";
  if (is_proven) return proven_text(measure, Bracket{value->mean, value->low, value->high});
  return observed_text(measure, *value);
}

std::vector<std::size_t> SlotView::missed(bool beyond_doubt) const {
  const auto measures = measures_by_slot(*this);
  std::vector<std::size_t> found;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    const auto misses = [&](const std::pair<std::size_t, Measure>& own) {
      const std::optional<Estimate>& value = slots[slot].values[own.first];
      if (!value || !target_of(link, own.second)) return false;
      const Estimate harm = as_harm(own.second, *value);
      return (beyond_doubt ? harm.low : harm.mean) > harm_allowed(link, own.second) * (1 + 1e-9);
    };
    if (std::ranges::any_of(measures, misses)) found.push_back(slot);
  }
  return found;
}

std::string SlotView::worst_words() const {
  const auto slot = std::ranges::max_element(
      slots, {}, [&](const SlotResult& own) { return worst_miss(link, own).first; });
  const std::size_t m = worst_miss(link, *slot).second;
  const Measure measure = class_measures(link)[m];
  return fmt::format(
      "{} is {} at {}, against {}",
      link.classes.size() > 1 ? measure_name(measure, link) : "the " + kind_name(measure),
      missed_text(link, measure, slot->values[m].value_or(Estimate{}).mean),
      start_of(static_cast<std::size_t>(slot - slots.begin())), target_text(link, measure));
}

Table SlotView::table(bool brief) const {
  std::vector<std::size_t> shown(slots.size());
  std::iota(shown.begin(), shown.end(), 0);
  if (brief && slots.size() > most_slots_printed) {
    std::ranges::stable_sort(shown, std::greater(),
                             [&](std::size_t slot) { return worst_miss(link, slots[slot]).first; });
    shown.resize(worst_slots_printed);
    std::ranges::sort(shown);
  }
  Table table{"lr", {"from", "capacity"}, {}};
  const auto measures = measures_by_slot(*this);
  for (const auto& [m, measure] : measures)
    table.add_column(link.classes.size() > 1 ? measure_name(measure, link) : kind_name(measure),
                     'r');
  for (const std::size_t slot : shown) {
    auto& row = table.rows.emplace_back(std::vector{start_of(slot), whole(slots[slot].capacity)});
    for (const auto& [m, measure] : measures)
      row.push_back(value_text(measure, slots[slot].values[m]));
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
  const auto is_known = [](const std::optional<Estimate>& value) { return value.has_value(); };
  const auto with_calls = std::ranges::count_if(
      slots, [&](const SlotResult& slot) { return std::ranges::any_of(slot.values, is_known); });
  const std::string all = counted(static_cast<double>(with_calls), "slot", "slots");
  if (const std::size_t clear = missed(beyond_doubt).size(); clear > 0)
    return fmt::format("misses a target in {} of {} with calls. At worst, {}", clear, all,
                       worst_words());
  const auto measured = measures_by_slot(*this);
  for (const Measure measure : beyond_doubt ? class_measures(link) : std::vector<Measure>()) {
    if (target_of(link, measure) &&
        std::ranges::count(measured, measure, &std::pair<std::size_t, Measure>::second) == 0)
      return fmt::format("has no value by slot for the {}", measure_name(measure, link));
  }
  const auto close = std::ranges::count_if(slots, [&](const SlotResult& slot) {
    return beyond_doubt &&
           std::ranges::any_of(measured, [&](const std::pair<std::size_t, Measure>& own) {
             const std::optional<Estimate>& value = slot.values[own.first];
             return value && target_of(link, own.second) &&
                    !is_fixed_by_the_model(link, own.second) &&
                    as_harm(own.second, *value).high > harm_allowed(link, own.second);
           });
  });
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

Figures SlotView::figures(const std::string& label, const std::vector<SlotResult>& textbook) const {
  Figures all;
  for (const auto& [m, measure] : measures_by_slot(*this)) {
    if (all.size() == most_class_plots) break;
    const double scale = plot_scale(measure);
    const std::optional<double> target = target_of(link, measure);
    Axis y{.label = axis_label(measure), .range = {0, scale * target.value_or(0.001)}};
    const auto steps_of = [&, m = m](const std::vector<SlotResult>& results) {
      return steps(
          [&](std::size_t slot) {
            return results.empty() || !results[slot].values[m]
                       ? std::nullopt
                       : std::optional(scale * results[slot].values[m]->mean);
          },
          y);
    };
    const auto own = steps_of(slots), other = steps_of(textbook);
    Plot plot(title_for(measure, link) + " by slot", time_axis(), y);
    plot.lines(other, "textbook", {colours::orange}, 1.2);
    plot.lines(own, label, {colours::blue});
    if (target) plot.level(scale * *target, "target");
    all.push_back({fmt::format("slots-{}-{}", label, measure_file_name(measure, link)), plot});
  }
  return all;
}

}  // namespace holdfast
