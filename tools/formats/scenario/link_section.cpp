#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/sections.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// `others` are the keys that its table may have besides.
HoldingLaw read_law(const Field& field, std::vector<std::string> others = {}) {
  using enum HoldingLaw::Kind;
  others.insert(others.end(), {"law", "cv"});
  if (field.is_table()) field.allow(others);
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
    return above_zero(given, rate, "calls never end");
  }
  Range above_zero(const Field& given, Range rate, std::string_view or_else) const {
    if (!given.is_array() && percent_ == 100)
      field_->fail(
          fmt::format("at 100 percent a rate reaches 0, and {}; use less than 100", or_else));
    return arrival(given, rate);
  }

 private:
  std::optional<Field> field_;
  double percent_;
};

struct Given {
  Range range;
  std::optional<double> nominal = std::nullopt;
};

/// One value, [low, high] or [low, nominal, high].
Given read_given(const Field& field, double (*read)(const Field&)) {
  if (!field.is_array() || field.items().size() != 3) return {field.range(read)};
  const std::vector<Field> values = field.items();
  const Given given{{read(values[0]), read(values[2])}, read(values[1])};
  if (!given.range.contains(*given.nominal)) {
    field.fail(fmt::format(
        "{} is out of order; write [low, nominal, high], and a decimal comma as a point",
        field.json()));
  }
  return given;
}

void read_sources(const Field& entry, const Widening& widening, CallClass& calls) {
  if (const auto arrival = entry.find("arrival_rate"))
    arrival->fail("a class has either this, or sources with a mean_think; remove one or the other");
  const double sources =
      static_cast<double>(entry.get("sources", "sources = 500").integer(1, most_sources));
  calls.sources = static_cast<int>(sources);
  const Field think = entry.get("mean_think", "mean_think = \"1s\"");
  if (!think.is_array() && think.number({0, limits::rates.high}, [](std::string_view text) {
        return parse_duration(text);
      }) == 0)
    think.fail(
        "a source needs some time between its calls; for none to speak of, write a hundredth of "
        "its mean_holding");
  const Given times = read_given(think, read_duration);
  calls.arrival_rate = widening.above_zero(
      think, {sources / times.range.high, sources / times.range.low}, "the sources never call");
  if (times.nominal) calls.nominal_arrival_rate = sources / *times.nominal;
}

void read_rates(const Field& entry, const Widening& widening, CallClass& calls) {
  if (entry.find("sources") || entry.find("mean_think")) {
    read_sources(entry, widening, calls);
  } else {
    const Field arrival = entry.get("arrival_rate", "arrival_rate = \"30/min\"");
    const Given arrivals = read_given(arrival, read_arrival_rate);
    calls.arrival_rate = widening.arrival(arrival, arrivals.range);
    calls.nominal_arrival_rate = arrivals.nominal;
  }
  if (const std::optional<Field> rate = entry.find("holding_rate")) {
    if (entry.find("mean_holding")) rate->fail("mean_holding is given too; keep one of the two");
    const Given rates = read_given(*rate, read_rate);
    calls.holding_rate = widening.holding(*rate, rates.range);
    calls.nominal_holding_rate = rates.nominal;
    return;
  }
  const Field mean = entry.get("mean_holding", "mean_holding = \"2min\"");
  const Given times = read_given(mean, read_duration);
  calls.holding_rate = widening.holding(mean, {1 / times.range.high, 1 / times.range.low});
  if (times.nominal) calls.nominal_holding_rate = 1 / *times.nominal;
}

double read_share(const Field& field) {
  return field.number({0, 100}, [](std::string_view text) { return parse_share(text); });
}

double read_share_of_calls(const Field& field) {
  const double share = read_share(field);
  if (share > 1)
    field.fail(fmt::format(
        "{} is above 1, and this is a share of the calls; for a percentage write \"{:g}%\"",
        field.json(), share));
  return share;
}

double read_target(const Field& field, std::string_view what) {
  const double share = read_share_of_calls(field);
  if (share == 0)
    field.fail(
        fmt::format("no link keeps {} at 0; give a target above it, such as \"0.1%\"", what));
  if (share == 1)
    field.fail(fmt::format(
        "{} allows every call to be lost, which any link meets; for one in a hundred write \"1%\", "
        "and for no target remove the key",
        field.json()));
  if (share < limits::least_target)
    field.fail(fmt::format("the least target is {:g}; raise it", limits::least_target));
  return share;
}

ServiceLevel read_service_level(const Field& field) {
  constexpr std::string_view example = "service_level = { share = \"80%\", within = \"20s\" }";
  if (!field.is_table())
    field.fail(fmt::format("this needs a share and a time, as in {}", example));
  field.allow({"share", "within"});
  const Field share = field.get("share", example);
  const ServiceLevel level{
      read_share_of_calls(share),
      field.get("within", example).number({0, limits::rates.high}, [](std::string_view text) {
        return parse_duration(text);
      })};
  if (level.share == 1)
    share.fail("no link answers every call in time; give a share below that, such as \"99.9%\"");
  if (level.share == 0) share.fail("any link does that; give a share above 0, such as \"80%\"");
  return level;
}

/// Other tools' words for waiting, of which the nearest spelling would be the wrong advice.
void refuse_foreign_keys(const Field& entry) {
  for (const char* key : {"timeout", "time_out", "max_wait", "max_wait_time", "max_waiting_time"}) {
    if (const auto field = entry.find(key))
      field->fail(
          "unknown key; for a time-out write mean_patience = \"5s\" and patience = "
          "\"deterministic\", and for a target max_mean_wait = \"30s\"");
  }
  const std::optional<Field> law = entry.find("patience");
  if (law && !law->is_table() && std::ranges::any_of(law->json(), is_digit))
    law->fail(fmt::format("this is the law of the patience; for its time write mean_patience = {}",
                          law->json()));
  const std::optional<Field> places = entry.find("max_waiting");
  if (places && (places->is_infinite() ||
                 (places->is_text() && std::ranges::any_of(places->text(), is_letter))))
    places->fail(
        "this is a number of places, such as 20; leave it out for no limit, and give a time as "
        "mean_patience or max_mean_wait");
}

void require_waiting(const Field& field, const CallClass& calls) {
  if (!calls.waits())
    field.fail(
        "this is for calls that wait, and these are lost at once; give the class a "
        "mean_patience, such as \"5min\", or \"inf\" if nobody hangs up");
}

void read_targets(const Field& entry, CallClass& calls) {
  for (const MeasureKind& row : class_measure_kinds) {
    const std::optional<Field> field =
        row.target_key.empty() ? std::nullopt : entry.find(row.target_key);
    if (!field) continue;
    if (row.needs_waiting) require_waiting(*field, calls);
    if (row.kind == Measure::Kind::service_level) {
      calls.service_level = read_service_level(*field);
    } else {
      calls.*row.limit = row.unit == MeasureKind::Unit::share ? read_target(*field, row.name)
                                                              : read_duration(*field);
    }
  }
  take_failure_as_blocking(calls);
}

void allow_class_keys(const Field& entry) {
  std::vector<std::string> keys{
      "name",      "size",     "arrival_rate", "mean_holding",     "holding_rate",
      "weight",    "holding",  "cost",         "mean_patience",    "max_waiting",
      "priority",  "patience", "retry",        "serves_abandoned", "sources",
      "mean_think"};
  for (const MeasureKind& row : class_measure_kinds) {
    if (!row.target_key.empty()) keys.emplace_back(row.target_key);
  }
  entry.allow(keys);
}

/// Returns the law of the patience.
HoldingLaw read_waiting(const Field& entry, const Widening& widening, CallClass& calls) {
  if (const auto mean = entry.find("mean_patience")) {
    const Given times = read_given(*mean, read_patience);
    calls.patience_rate = widening.arrival(*mean, {1 / times.range.high, 1 / times.range.low});
    if (times.nominal) calls.nominal_patience_rate = 1 / *times.nominal;
  }
  if (const auto places = entry.find("max_waiting"))
    calls.max_waiting = static_cast<int>(places->integer(0, most_capacity));
  if (const auto priority = entry.find("priority")) {
    require_waiting(*priority, calls);
    calls.priority = static_cast<int>(priority->integer(-most_capacity, most_capacity));
  }
  const std::optional<Field> law = entry.find("patience");
  if (law && !calls.patience_rate)
    law->fail(
        "this is the law of the patience, and its mean is missing; give the class a mean_patience, "
        "such as \"30s\"");
  return law ? read_law(*law) : HoldingLaw{};
}

Retry read_retry(const Field& field) {
  constexpr std::string_view example = R"(retry = { share = "80%", mean_delay = "30s" })";
  if (!field.is_table())
    field.fail(fmt::format("this needs a share and a delay, as in {}", example));
  const std::vector<std::string> keys{"share", "mean_delay", "attempts", "backoff", "law", "cv"};
  field.allow(keys);
  const Given delays = read_given(field.get("mean_delay", example), read_duration);
  Retry retry{read_share_of_calls(field.get("share", example)),
              {1 / delays.range.high, 1 / delays.range.low}};
  if (delays.nominal) retry.nominal_rate = 1 / *delays.nominal;
  if (const auto attempts = field.find("attempts"))
    retry.attempts = static_cast<int>(attempts->integer(1, most_attempts_of_a_call));
  if (const auto backoff = field.find("backoff")) retry.backoff = backoff->number({1, 1e3});
  if (field.find("law") || field.find("cv")) retry.law = read_law(field, keys);
  return retry;
}

void read_returns(const Field& entry, CallClass& calls) {
  if (const auto retry = entry.find("retry")) calls.retry = read_retry(*retry);
  const std::optional<Field> vain = entry.find("serves_abandoned");
  calls.serves_abandoned = vain && vain->flag();
  if (calls.serves_abandoned) require_waiting(*vain, calls);
}

void read_staffing(const Field& section, Link& link) {
  if (const auto unit = section.find("unit")) link.unit = unit->name();
  const std::optional<Field> shrinkage = section.find("shrinkage");
  if (!shrinkage) return;
  link.shrinkage = read_share(*shrinkage);
  if (link.shrinkage >= 1)
    shrinkage->fail(
        "this is the share of the staff that is not there to serve, and must be below 1; for a "
        "percentage write as in \"30%\"");
}

int read_capacity(const Field& root, Purpose purpose) {
  const std::optional<Field> section = root.find("link");
  if (section) section->allow({"capacity", "unit", "shrinkage"});
  if (purpose != Purpose::study) return most_capacity;
  const Field given = root.get(
      "link", "[link] with capacity = 10 on the next line; 'holdfast plan' can find the capacity");
  return static_cast<int>(given.get("capacity", "capacity = 10").integer(1, most_capacity));
}

}  // namespace

void read_link(const Field& root, Purpose purpose, Scenario& scenario) {
  Link& link = scenario.link;
  link.capacity = read_capacity(root, purpose);
  if (const auto section = root.find("link")) read_staffing(*section, link);
  if (const auto section = root.find("schedule")) {
    section->allow({"over"});
    if (const auto over = section->find("over")) link.over = read_word<Over>(*over);
  }
  const std::optional<Field> uncertainty = root.find("uncertainty");
  if (uncertainty) {
    uncertainty->allow({"percent", "shared_holding", "max_load", "dwell"});
    if (const auto dwell = uncertainty->find("dwell")) link.dwell = read_duration(*dwell);
    if (const auto shared = uncertainty->find("shared_holding"))
      link.shared_holding = shared->flag();
  }
  const Widening widening(uncertainty);

  for (const Field& unnamed : root.tables("class", most_classes)) {
    CallClass calls;
    calls.name =
        unique_name(unnamed, fmt::format("class{}", link.classes.size() + 1), link.classes);
    const Field entry = unnamed.named("class." + calls.name);
    refuse_foreign_keys(entry);
    allow_class_keys(entry);
    if (const auto size = entry.find("size")) {
      calls.size = static_cast<int>(size->integer(1, most_capacity));
      if (calls.size > link.capacity) {
        size->fail(
            fmt::format("a call of size {} never fits the capacity of {}; lower the size or "
                        "raise the capacity",
                        calls.size, link.capacity));
      }
    }
    read_rates(entry, widening, calls);
    if (const auto cost = entry.find("cost")) calls.cost = cost->number({0, limits::rates.high});
    if (const auto weight = entry.find("weight"))
      calls.weight = weight->number({0, limits::rates.high});
    const std::optional<Field> law = entry.find("holding");
    scenario.laws.push_back(law ? read_law(*law) : HoldingLaw{});
    scenario.patience_laws.push_back(read_waiting(entry, widening, calls));
    read_returns(entry, calls);
    read_targets(entry, calls);
    link.classes.push_back(std::move(calls));
  }
  if (link.classes.empty()) {
    root.fail(
        "the link has no classes; add a [[class]] with a name, size, arrival_rate and "
        "mean_holding");
  }
  if (!uncertainty) return;
  uncertainty->blame([&] { check(link); });
  if (const auto cap = uncertainty->find("max_load")) {
    link.max_load = cap->number({0, 1e30});
    cap->blame([&] { check(link); });
  }
}

std::size_t class_named(const Field& place, const std::string& name, const Link& link) {
  return place.blame([&] { return place_of_name("class", name, names_of(link.classes)); });
}

}  // namespace holdfast
