#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

HoldingLaw read_law(const Field& field) {
  using enum HoldingLaw::Kind;
  if (field.is_table()) field.allow({"law", "cv"});
  HoldingLaw law{
      read_word<HoldingLaw::Kind>(field.is_table() ? field.get("law", "law = \"gamma\"") : field)};
  const std::optional<Field> cv = field.is_table() ? field.find("cv") : std::nullopt;
  if (law.kind == exponential || law.kind == deterministic) {
    if (cv && cv->number({0, 1e3}) != (law.kind == exponential ? 1 : 0)) {
      cv->fail("this law has a fixed cv; remove it, or choose gamma, lognormal or pareto");
    }
    return law;
  }
  if (!cv)
    field.fail(
        fmt::format("this law needs a cv, as in {{ law = \"{}\", cv = 2 }}", word_for(law.kind)));
  law.cv = cv->number({1e-3, 100});
  return law;
}

/// [uncertainty]'s percent, which widens the rates that are given as one number.
class Widening {
 public:
  explicit Widening(const std::optional<Field>& uncertainty)
      : field_(uncertainty ? uncertainty->find("percent") : std::nullopt),
        percent_(field_ ? field_->number({0, 100}, parse_percent) : 0) {}

  Range arrival(const Field& given, Range rate) const {
    return given.is_array() ? rate : Range::around(rate.low, percent_);
  }
  Range holding(const Field& given, Range rate) const {
    if (!given.is_array() && percent_ == 100) {
      field_->fail(
          "at 100 percent a holding rate reaches 0, and calls never end; use less than 100");
    }
    return arrival(given, rate);
  }

 private:
  std::optional<Field> field_;
  double percent_;
};

Range read_holding_rate(const Field& entry, const Widening& widening) {
  if (const std::optional<Field> rate = entry.find("holding_rate")) {
    if (entry.find("mean_holding")) rate->fail("mean_holding is given too; keep one of the two");
    return widening.holding(*rate, rate->range(read_rate));
  }
  const Field mean = entry.get("mean_holding", "mean_holding = \"2min\"");
  const Range time = mean.range(read_duration);
  return widening.holding(mean, {1 / time.high, 1 / time.low});
}

}  // namespace

void read_link(const Field& root, Scenario& scenario) {
  Link& link = scenario.link;
  const Field section = root.get("link", "[link] with capacity = 10 on the next line");
  section.allow({"capacity"});
  link.capacity =
      static_cast<int>(section.get("capacity", "capacity = 10").integer(1, most_capacity));

  const std::optional<Field> uncertainty = root.find("uncertainty");
  if (uncertainty) {
    uncertainty->allow({"percent", "shared_holding"});
    if (const auto shared = uncertainty->find("shared_holding"))
      link.shared_holding = shared->flag();
  }
  const Widening widening(uncertainty);

  for (const Field& unnamed : root.tables("class", most_classes)) {
    CallClass calls;
    calls.name =
        unique_name(unnamed, fmt::format("class{}", link.classes.size() + 1), link.classes);
    const Field entry = unnamed.named("class." + calls.name);
    entry.allow(
        {"name", "size", "arrival_rate", "mean_holding", "holding_rate", "weight", "holding"});
    if (const auto size = entry.find("size")) {
      calls.size = static_cast<int>(size->integer(1, most_capacity));
      if (calls.size > link.capacity) {
        size->fail(
            fmt::format("a call of size {} never fits the capacity of {}; lower the size or "
                        "raise the capacity",
                        calls.size, link.capacity));
      }
    }
    const Field arrival = entry.get("arrival_rate", "arrival_rate = \"30/min\"");
    calls.arrival_rate = widening.arrival(arrival, arrival.range(read_arrival_rate));
    calls.holding_rate = read_holding_rate(entry, widening);
    if (const auto weight = entry.find("weight"))
      calls.weight = weight->number({0, limits::rates.high});
    const std::optional<Field> law = entry.find("holding");
    scenario.laws.push_back(law ? read_law(*law) : HoldingLaw{});
    link.classes.push_back(std::move(calls));
  }
  if (link.classes.empty()) {
    root.fail(
        "the link has no classes; add a [[class]] with a name, size, arrival_rate and "
        "mean_holding");
  }
}

std::size_t class_named(const Field& place, const std::string& name, const Link& link) {
  const std::vector<std::string> names = names_of(link.classes);
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    place.fail(fmt::format("no class is named {}; {}", in_quotes(name), suggestion(name, names)));
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace holdfast
