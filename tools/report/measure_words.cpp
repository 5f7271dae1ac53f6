#include "tools/report/measure_words.hpp"

#include <cmath>

#include <fmt/format.h>

#include "tools/report/draw/numbers.hpp"
#include "tools/report/draw/sentences.hpp"

namespace holdfast {
namespace {

bool is_time(Measure measure) { return about(measure).unit == MeasureKind::Unit::seconds; }
bool is_plain_number(Measure measure) {
  return about(measure).unit == MeasureKind::Unit::reward ||
         about(measure).unit == MeasureKind::Unit::count;
}

}  // namespace

std::vector<Measure> measures_shown(const Link& link) {
  std::vector<Measure> measures = class_measures(link);
  std::erase_if(measures, [&](Measure measure) {
    return !target_of(link, measure) && is_nil(link, measure);
  });
  return measures;
}

std::string measure_name(Measure measure, const Link& link) {
  return (measure.is_per_class() ? link.classes[measure.call_class].name + " " : "") +
         kind_name(measure);
}

std::string row_name(Measure measure, const Link& link) {
  if (has_only_blocking(link) && measure.is_per_class())
    return link.classes[measure.call_class].name;
  return link.classes.size() == 1 ? kind_name(measure) : measure_name(measure, link);
}

std::string worst_word(Measure measure) {
  return about(measure).worse == Extreme::max ? "Greatest" : "Least";
}

std::string title_for(Measure measure, const Link& link) {
  return capitalized(kind_name(measure)) + " of " + link.classes[measure.call_class].name;
}

std::string measure_file_name(Measure measure, const Link& link) {
  return fmt::format("{}-{}", about(measure).key, link.classes[measure.call_class].name);
}

std::string target_text(const Link& link, Measure measure) {
  const std::optional<double> target =
      target_value(link.classes[measure.call_class], about(measure));
  if (!target) return "-";
  if (is_time(measure)) return time_given(*target);
  if (measure.kind != Measure::Kind::service_level) return percent_given(*target);
  const double within = link.classes[measure.call_class].service_level->within;
  return percent_given(*target) + (within > 0 ? " in " + time_given(within) : " at once");
}

std::string proven_text(Measure measure, const std::optional<Bracket>& value) {
  if (!value || !value->is_computed()) return "-";
  if (!measure.is_per_class()) return shown(*value);
  if (is_plain_number(measure)) return value->converged ? at_most(*value) : shown(*value);
  if (is_time(measure)) return time_at_most(*value);
  return about(measure).worse == Extreme::max ? percent_at_most(*value) : percent_at_least(*value);
}

std::string time_shown(const Estimate& seconds) {
  const Unit unit = unit_for_time(seconds.high);
  const Estimate scaled{seconds.mean * unit.scale, seconds.low * unit.scale,
                        seconds.high * unit.scale};
  return four_digits(scaled) + unit.suffix;
}

std::string counted_text(Measure measure, double value) {
  if (about(measure).unit == MeasureKind::Unit::count) return fmt::format("{:.4g}", value);
  return is_time(measure) ? span_of_time(value) : percent(value);
}

std::string simulated_text(Measure measure, const Estimate& value) {
  if (is_plain_number(measure)) return measure.is_per_class() ? four_digits(value) : shown(value);
  return is_time(measure) ? time_shown(value) : percent_shown(value);
}

std::string missed_text(const Link& link, Measure measure, double value) {
  std::string text = counted_text(measure, value);
  if (text != counted_text(measure, target_of(link, measure).value().value)) return text;
  return (about(measure).worse == Extreme::max ? "just over " : "just under ") + text;
}

std::string observed_text(Measure measure, const Estimate& value) {
  return value.low < value.high ? simulated_text(measure, value)
                                : counted_text(measure, value.mean);
}

std::string value_text(Measure measure, Evidence evidence, const std::optional<Measured>& value) {
  if (!value) return "-";
  if (std::isinf(value->low)) return "no end";
  return evidence == Evidence::proof ? proven_text(measure, as_bracket(value))
                                     : observed_text(measure, as_estimate(*value));
}

double plot_scale(Measure measure) {
  return about(measure).unit == MeasureKind::Unit::share ? 100 : 1;
}

std::optional<double> plotted_target(const Link& link, Measure measure) {
  const std::optional<Target> target = target_of(link, measure);
  return target ? std::optional(plot_scale(measure) * target->value) : std::nullopt;
}

std::string axis_label(Measure measure) {
  return kind_name(measure) + (is_time(measure)           ? " (s)"
                               : is_plain_number(measure) ? " (per call)"
                                                          : " (% of offered calls)");
}

std::vector<std::string> loads_at(const LinkRates& rates) {
  std::vector<std::string> cells;
  for (std::size_t k = 0; k < rates.arrival.size(); ++k) {
    const bool hangs_up = !rates.patience.empty() && rates.patience[k] > 0;
    cells.push_back(fmt::format("{:.4g}{}", rates.arrival[k] / rates.holding[k],
                                hangs_up ? ", " + span_of_time(1 / rates.patience[k]) : ""));
  }
  return cells;
}

std::string loads_title(bool with_queues) {
  return std::string("each class's offered load in erlangs") +
         (with_queues ? " and mean patience" : "");
}

}  // namespace holdfast
