#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "controller/link/methods.hpp"
#include "sim/study/wants.hpp"
#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using enum Regime::Kind;

std::vector<double> per_class(const Field& list, const Link& link, double (*read)(const Field&)) {
  if (list.is_table())
    list.fail("give a list with one value per class, in their order, as in [1, 2]");
  std::vector<double> values;
  for (const Field& item : list.is_array() ? list.items() : std::vector{list})
    values.push_back(read(item));
  if (values.size() != link.classes.size()) {
    list.fail(
        fmt::format("{} value(s) are given for {} classes; give one per class, in their order",
                    values.size(), link.classes.size()));
  }
  return values;
}

/// One time for each class that has sources, or that retries. Calls take(k, seconds).
template <class Has, class Take>
void read_times_of(const Field& list, const Link& link, std::string_view what, Has has, Take take) {
  std::vector<std::size_t> classes;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (has(link.classes[k])) classes.push_back(k);
  }
  const std::vector<Field> items = list.is_array() ? list.items() : std::vector{list};
  if (items.size() != classes.size())
    list.fail(
        fmt::format("{} value(s) are given, and {} class(es) have {}; give one for each of those, "
                    "in their order",
                    items.size(), classes.size(), what));
  for (std::size_t i = 0; i < items.size(); ++i) take(classes[i], read_duration(items[i]));
}

/// Rates that are not given stay nominal.
LinkRates read_point(const Field& at, const Link& link) {
  if (!at.is_table()) at.fail("give the rates as a table, as in { arrival_rate = [1, 2] }");
  at.allow({"arrival_rate", "holding_rate", "mean_holding", "mean_patience", "mean_think",
            "mean_delay"});
  LinkRates rates = link.nominal_rates();
  if (const auto list = at.find("arrival_rate"))
    rates.arrival = per_class(*list, link, read_arrival_rate);
  if (const auto list = at.find("holding_rate")) rates.holding = per_class(*list, link, read_rate);
  if (const auto list = at.find("mean_holding")) {
    if (at.find("holding_rate")) list->fail("holding_rate is given too; keep one of the two");
    rates.holding =
        per_class(*list, link, [](const Field& time) { return 1 / read_duration(time); });
  }
  if (const auto list = at.find("mean_patience")) {
    if (!has(link, Feature::waiting))
      list->fail("no class waits; remove it, or give a class a mean_patience");
    rates.patience =
        per_class(*list, link, [](const Field& time) { return 1 / read_patience(time); });
  }
  if (const auto list = at.find("mean_think"))
    read_times_of(
        *list, link, "sources", [](const CallClass& calls) { return calls.sources.has_value(); },
        [&](std::size_t k, double time) { rates.arrival[k] = *link.classes[k].sources / time; });
  if (const auto list = at.find("mean_delay"))
    read_times_of(
        *list, link, "a retry", [](const CallClass& calls) { return calls.retry.has_value(); },
        [&](std::size_t k, double time) { rates.retry[k] = 1 / time; });
  return rates;
}

void read_fixed(const Field& entry, const Link& link, Regime& regime) {
  entry.allow({"kind", "name", "at", "draws", "measure", "against"});
  if (const auto at = entry.find("at")) {
    regime.at = at->is_table() ? Regime::At::given : read_word<Regime::At>(*at);
    if (at->is_table()) regime.rates = read_point(*at, link);
  }
  if (const auto draws = entry.find("draws"))
    regime.draws = static_cast<int>(draws->integer(2, limits::draws));
}

Measure read_measure(const Field& field, const Link& link) {
  const std::string text = field.text();
  const std::size_t dot = std::min(text.find('.'), text.size());
  const auto* kind = std::ranges::find(measure_kinds, folded(text.substr(0, dot)),
                                       [](const MeasureKind& any) { return folded(any.key); });
  const std::vector<Measure> known = class_measures(link);
  if (kind == measure_kinds.end() || !Measure{kind->kind}.is_per_class()) {
    std::vector<Measure> all{Measure::throughput(), Measure::loss()};
    all.insert(all.end(), known.begin(), known.end());
    std::vector<std::string> names(all.size());
    std::ranges::transform(all, names.begin(),
                           [&](Measure measure) { return word_for(measure, link); });
    return all[field.choice(names)];
  }
  if (dot == text.size() && link.classes.size() > 1)
    field.fail(fmt::format("say whose, as in \"{}.{}\"", kind->key, link.classes[0].name));
  const Measure measure{kind->kind,
                        dot == text.size()
                            ? 0
                            : class_named(field, std::string(trimmed(text.substr(dot + 1))), link)};
  if (std::ranges::count(known, measure) == 0) {
    field.fail(fmt::format("the class {} has no {}; give it {}",
                           in_quotes(link.classes[measure.call_class].name), kind->name,
                           kind->is_per_call ? "a retry"
                           : link.classes[measure.call_class].waits()
                               ? "a service_level"
                               : "a mean_patience, so that its calls wait"));
  }
  return measure;
}

Timetable read_profile(const Field& entry, const Link& link, Surroundings& surroundings,
                       std::optional<double> rise) {
  entry.allow({"kind", "name", "file", "period"});
  if (has(link, Feature::sources))
    entry.fail(
        "a timetable gives arrival rates, and some calls come from sources; use a markov regime "
        "with a mean_think in each phase, or plan for the busiest time");
  const std::optional<Field> period = entry.find("period");
  return read_timetable(surroundings.load(entry.get("file", "file = \"day.csv\"")), link,
                        period ? std::optional(read_duration(*period)) : std::nullopt, rise);
}

/// A time, or the name of the key whose value it takes, which a sweep may change.
double read_dwell(const Field& field, const Link& link) {
  if (!field.is_text() || folded(field.text()) != folded("uncertainty.dwell"))
    return read_duration(field);
  if (!link.dwell) field.fail("[uncertainty] has no dwell; give it one, or write a time here");
  return *link.dwell;
}

std::vector<double> read_next(const Field& next, const std::vector<Phase>& phases) {
  std::vector<double> weights(phases.size());
  const auto weight_of = [&](const Field& place, const std::string& name) -> double& {
    return weights[place.blame([&] { return place_of_name("phase", name, names_of(phases)); })];
  };
  if (next.is_text()) {
    weight_of(next, next.name()) = 1;
    return weights;
  }
  for (const auto& [name, weight] : next.entries())
    weight_of(weight, name) += weight.number({0, limits::rates.high}, parse_percent);
  return weights;
}

void read_phases(const Field& entry, const Link& link, Regime& regime) {
  entry.allow({"kind", "name", "dwell", "phase"});
  std::vector<Field> fields;
  for (const Field& unnamed : entry.tables("phase", most_phases)) {
    Phase phase{unique_name(unnamed, fmt::format("phase{}", fields.size() + 1), regime.phases),
                link.nominal_rates()};
    const Field& field = fields.emplace_back(
        unnamed.named(fmt::format("regime.{}.phase.{}", regime.name, phase.name)));
    field.allow({"name", "stay", "next", "at"});
    if (const auto at = field.find("at")) phase.rates = read_point(*at, link);
    if (const auto stay = field.find("stay")) {
      if (stay->is_text() && !plain_number(stay->text()))
        stay->fail("this is a number of dwells, such as 4; give the time as the regime's dwell");
      phase.stay = stay->number({1e-9, 1e9});
    }
    regime.phases.push_back(std::move(phase));
  }
  for (std::size_t j = 0; j < fields.size(); ++j) {
    if (const auto next = fields[j].find("next"))
      regime.phases[j].next = read_next(*next, regime.phases);
  }
}

void read_details(const Field& entry, const Link& link, Surroundings& surroundings,
                  Regime& regime) {
  if (regime.kind == fixed) {
    read_fixed(entry, link, regime);
  } else if (regime.kind == slow || regime.kind == fast) {
    entry.allow({"kind", "name", "dwell", "draw"});
    if (const auto draw = entry.find("draw")) regime.draw = read_word<Regime::Draw>(*draw);
  } else if (regime.kind == profile) {
    regime.timetable = read_profile(entry, link, surroundings, std::nullopt);
  } else if (regime.kind == markov) {
    read_phases(entry, link, regime);
  } else {
    entry.allow({"kind", "name", "dwell", "measure", "against"});
  }
  if (const auto dwell = entry.find("dwell")) regime.dwell = read_dwell(*dwell, link);
  if (const auto measure = entry.find("measure")) {
    if (regime.kind != worst && (regime.kind != fixed || regime.at != Regime::At::worst))
      measure->fail(
          "this says what the rates are worst for; use it with kind = \"worst\", or with kind = "
          "\"fixed\" and at = \"worst\"");
    regime.measure = read_measure(*measure, link);
  }
}

std::string read_against(const Field& field, const Regime& regime, const Scenario& scenario) {
  if (!aims_at_extreme(regime))
    field.fail(
        "this says whose worst or best rates are played; use it with kind = \"worst\" or \"best\", "
        "or with kind = \"fixed\" and such an at");
  std::string name = field.name();
  field.blame([&] { place_of_name("policy", name, names_of(scenario.policies)); });
  return name;
}

}  // namespace

std::vector<Regime> read_regime_to_schedule(const Field& root, const Link& link,
                                            Surroundings& surroundings) {
  const std::optional<Field> uncertainty = root.find("uncertainty");
  const std::optional<Field> percent = uncertainty ? uncertainty->find("percent") : std::nullopt;
  for (const Field& entry : root.tables("regime", limits::regimes)) {
    if (read_word<Regime::Kind>(entry.get("kind", "kind = \"profile\"")) != profile) continue;
    Regime regime{unique_name(entry, word_for(profile), std::vector<Regime>()), profile};
    regime.timetable = read_profile(entry.named("regime." + regime.name), link, surroundings,
                                    percent ? percent->number({0, 100}, parse_percent) / 100 : 0);
    regime.timetable.capacity.clear();
    return {regime};
  }
  return {};
}

std::vector<Regime> read_regimes(const Field& root, const Scenario& scenario,
                                 Surroundings& surroundings) {
  const Link& link = scenario.link;
  std::vector<Regime> regimes;
  for (const Field& entry : root.tables("regime", limits::regimes)) {
    entry.allow({"kind", "name", "at", "draws", "dwell", "draw", "file", "period", "measure",
                 "against", "phase"});
    const auto kind = read_word<Regime::Kind>(entry.get("kind", "kind = \"slow\""));
    Regime regime{unique_name(entry, word_for(kind), regimes), kind};
    const Field named = entry.named("regime." + regime.name);
    read_details(named, link, surroundings, regime);
    if (const auto against = named.find("against"))
      regime.against = read_against(*against, regime, scenario);
    regimes.push_back(std::move(regime));
  }
  if (!regimes.empty()) return regimes;
  for (const Regime::Kind kind : {fixed, slow, fast, worst, best}) {
    if ((kind != worst && kind != best) || has_moving_rate_bounds(scenario))
      regimes.push_back({word_for(kind), kind});
  }
  for (const Regime::Kind kind : {worst, best}) {
    if (link.dwell && has_moving_rate_bounds(scenario))
      regimes.push_back({.name = "paced-" + word_for(kind), .kind = kind, .dwell = link.dwell});
  }
  // Rates that follow the state need the states listed. Without them, the worst fixed rates stand
  // in.
  if (link.has_targets() && has_fixed_rate_bounds(scenario)) {
    regimes.push_back({.name = "worst-loss",
                       .kind = has_moving_rate_bounds(scenario) ? worst : fixed,
                       .at = Regime::At::worst,
                       .measure = Measure::loss()});
  }
  return regimes;
}

}  // namespace holdfast
