#include <array>
#include <cmath>

#include "controller/link/solve.hpp"
#include "sim/engine/engine.hpp"
#include "sim/study/study.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

using enum Regime::Kind;

/// Runs a test on the event engine, and on the vector engine with each instruction set.
class AnyEngine {
 public:
  explicit AnyEngine(std::string name) : name_(std::move(name)) {
    use_instruction_set(name_ == "event" ? "" : name_);
  }
  ~AnyEngine() { use_instruction_set(""); }
  AnyEngine(const AnyEngine&) = delete;
  AnyEngine& operator=(const AnyEngine&) = delete;

  static std::vector<std::string> names() {
    std::vector<std::string> all = instruction_sets();
    all.emplace_back("event");
    return all;
  }

  PolicyResult run(const Link& link, const AdmissionPolicy& policy, std::vector<Regime> regimes,
                   double precision = 0.004) const {
    const EngineKind engine = name_ == "event" ? EngineKind::event : EngineKind::vector;
    return holdfast::run(
               {.link = link,
                .policies = {{"given", PolicyKind::table, Rates::independent, policy}},
                .regimes = std::move(regimes),
                .dependent_bounds = false,
                .simulation = {.precision = precision, .replications = 32, .engine = engine}})
        .policies.front();
  }

 private:
  std::string name_;
};

Regime nominal_rates() { return {"nominal", fixed, Regime::At::nominal}; }
Regime switching(double dwell) {
  return {.name = "switching", .kind = slow, .dwell = dwell, .draw = Regime::Draw::corners};
}

double exact_switching(const Link& link, const AdmissionPolicy& policy, double dwell) {
  const std::vector<LinkRates> phases = corners(link);
  const std::vector<long double> row(phases.size(), 1 / dwell / static_cast<double>(phases.size()));
  return exact_throughput(link, decisions_of(policy), phases, Matrix(phases.size(), row));
}

void check_fixed_and_extremes(const PolicyResult& result) {
  const Analysis& exact = result.analysis.value();
  CHECK(agrees(result.regimes[0].throughput, exact.nominal.value));
  CHECK(agrees(result.regimes[1].throughput, exact.independent.min.value));
  CHECK(agrees(result.regimes[2].throughput, exact.independent.max.value));
  for (std::size_t k = 0; k < exact.blocking.size(); ++k)
    CHECK(agrees(result.regimes[0].blocking[k], exact.blocking[k].value));
}

}  // namespace

TEST_CASE("the portable instruction set is among those tested") {
  CHECK(instruction_sets().back() == "portable");
}

TEST_CASE("every engine matches the exact value of every regime") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  Link link{6, {calls(1, 0.2, 10, 60), calls(3, 0.1, 20, 60, 5)}, GENERATE(false, true)};
  CAPTURE(name, link.shared_holding);
  const AdmissionPolicy policy = max_min_policy(link).policy;
  const PolicyResult result = AnyEngine(name).run(link, policy,
                                                  {nominal_rates(),
                                                   {"worst", worst},
                                                   {"best", best},
                                                   switching(0.5),
                                                   switching(20),
                                                   switching(400)});
  check_fixed_and_extremes(result);
  for (const RegimeResult& regime : std::span(result.regimes).subspan(3)) {
    CHECK(agrees(regime.throughput, exact_switching(link, policy, regime.dwell.value())));
    CHECK(regime.throughput.half_width() <= 0.004 * regime.throughput.mean);
  }
}

TEST_CASE("every engine follows rules, tables and randomized tables, for any number of classes") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  const int classes = GENERATE(1, 3, 4, 5, 12);
  const int form = GENERATE(0, 1, 2, 3);
  CAPTURE(name, classes, form);
  Link link{classes > 5 ? 4 : 12, {}};
  for (int k = 0; k < classes; ++k)
    link.classes.push_back(calls(2 + 2 * (k % 2), (1.0 + k) / classes, 1 + k % 3, 30, 1 + k));
  // With a target, blocking is measured by the time in which calls would be refused.
  if (form == 1 && GENERATE(false, true)) link.classes[0].max_blocking = 0.99;
  std::mt19937_64 random(1);
  std::vector<double> table(StateSpace(link).size() * link.classes.size());
  for (double& entry : table)
    entry = form == 1 ? std::round(uniform(random, 0.4, 1)) : uniform(random, 0.2, 1);
  table[0] = 1;
  Rule rule = Rule::admit_all(link.classes.size());
  rule.reserve[0] = 2;
  if (form == 3) rule.limit.back() = 1;
  const AdmissionPolicy policy = form % 3 == 0 ? AdmissionPolicy::from_rule(link, rule)
                                               : AdmissionPolicy::from_table(link, table);
  check_fixed_and_extremes(AnyEngine(name).run(
      link, policy, {nominal_rates(), {"worst", worst}, {"best", best}}, 0.005));
}

TEST_CASE("every engine keeps the rate of a class ten million times rarer") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  CAPTURE(name);
  const AnyEngine selected(name);
  const Link link{3, {calls(1, 1, 0.001), calls(1, 1e-7, 1)}};
  const auto policy = AdmissionPolicy::reserving(link, {3, 0});
  const auto engine =
      name == "event" ? event_engine(link, policy, {}) : vector_engine(link, policy, 1e-4);
  const Traffic traffic = link.nominal_rates();
  const double events = name.starts_with("AVX") ? 1e9 : 2e8;
  std::vector<Tally> tallies(engine->batch_size(), Tally(link));
  engine->start(traffic, {})->advance(events / static_cast<double>(tallies.size()), tallies);
  Tally total(link);
  for (const Tally& tally : tallies) total += tally;
  CHECK(total.fates[0].offered == Approx(events).epsilon(1e-3));
  CHECK(total.fates[1].offered == Approx(1e-7 * events).margin(3.5 * std::sqrt(1e-7 * events)));
}

TEST_CASE("every engine is exact at a timetable's edges, and through stretches of no traffic") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  CAPTURE(name);
  // One line, offered 1 call/s for 3 s of every 12 s, with a holding rate of 1/6.
  const double holding = 1.0 / 6;
  const double rising = 1 + holding;
  const double level = 1 / rising;
  const double up = std::exp(-3 * rising);
  const double down = std::exp(-9 * holding);
  const double at_close = level * (1 - up) / (1 - up * down);
  const double exact = (3 * level + (at_close * down - level) * (1 - up) / rising +
                        at_close * (1 - down) / holding) /
                       12;
  const Link link{1, {{"calls", 1, {0, 1}, Range::exactly(holding)}}};
  const Regime timetable{.name = "profile", .kind = profile, .timetable = {{2, 5}, {{1}, {0}}, 12}};
  const PolicyResult result = AnyEngine(name).run(link, AdmissionPolicy::admit_all(link),
                                                  {timetable, {"worst", worst}}, 0.002);
  CHECK(agrees(result.regimes[0].throughput, exact));
  CHECK(result.regimes[1].throughput.mean == 0);
}

TEST_CASE("every engine drains a full link at the right pace when arrivals stop") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  CAPTURE(name);
  // Departures then far outrun the ticks. Nothing is blocked, so Little's law gives the mean.
  const Link link{400,
                  {{"a", 1, {0, 40}, Range::exactly(0.5)}, {"b", 2, {0, 10}, Range::exactly(0.2)}}};
  const Regime timetable{
      .name = "profile", .kind = profile, .timetable = {{0, 4}, {{40, 10}, {0, 0}}, 20}};
  const PolicyResult result =
      AnyEngine(name).run(link, AdmissionPolicy::admit_all(link), {timetable}, 0.002);
  CHECK(agrees(result.regimes[0].throughput, 0.2 * (40 / 0.5 + 2 * 10 / 0.2)));
}

TEST_CASE("admit-all depends on holding times through their means only") {
  const HoldingLaw law{GENERATE(HoldingLaw::Kind::lognormal, HoldingLaw::Kind::gamma,
                                HoldingLaw::Kind::deterministic, HoldingLaw::Kind::pareto),
                       1.5};
  const Result result = run({.link = {10, {calls(1, 0.1, 60), calls(3, 0.04, 60)}},
                             .laws = {law, law},
                             .policies = {{"all", PolicyKind::admit_all}},
                             .regimes = {nominal_rates()},
                             .simulation = {.precision = 0.002}});
  const RegimeResult& regime = result.policies[0].regimes[0];
  CHECK(agrees(regime.throughput, 7.635266439076003));
  CHECK(regime.engine == EngineKind::event);
  CHECK_FALSE(regime.verdicts.throughput.independent.value().promised);
  CHECK_THAT(result.notes.at(0), says("not promised"));
}

TEST_CASE("a call's remaining work drains at the current rate") {
  // One line, with gamma work of shape 2: two exponential halves, in each of which
  // the rate may switch.
  const Link link{1, {{"calls", 1, Range::exactly(0.5), {0.1, 2}}}};
  const double dwell = 3;
  Matrix rates(6, std::vector<long double>(6));
  for (std::size_t phase = 0; phase < 2; ++phase) {
    for (std::size_t stage = 0; stage < 3; ++stage) {
      rates[3 * phase + stage][3 * (1 - phase) + stage] = 0.5 / dwell;
      rates[3 * phase + stage][3 * phase + (stage + 1) % 3] =
          stage == 0 ? 0.5 : 2 * link.classes[0].holding_rate.at(static_cast<double>(phase));
    }
  }
  const auto shares = stationary(rates);
  const Result result = run({.link = link,
                             .laws = {{HoldingLaw::Kind::gamma, std::sqrt(0.5)}},
                             .policies = {{"all", PolicyKind::admit_all}},
                             .regimes = {switching(dwell)},
                             .simulation = {.precision = 0.001}});
  const Estimate found = result.policies[0].regimes[0].throughput;
  CHECK(agrees(found, static_cast<double>(1 - shares[0] - shares[3])));
  CHECK_FALSE(agrees(found, exact_switching(link, AdmissionPolicy::admit_all(link), dwell)));
}

TEST_CASE("every engine reaches the greatest blocking and loss") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  const int form = GENERATE(0, 1, 2);
  CAPTURE(name, form);
  Link link{6, {calls(1, 0.15, 10, 60), calls(3, 0.05, 20, 60, 5), calls(1, 0.05, 10, 60)}};
  std::vector<double> table(StateSpace(link).size() * 3, 0.8);
  const AdmissionPolicy policy =
      std::array{AdmissionPolicy::reserving(link, {0, 0, 1}),
                 AdmissionPolicy::from_rule(link, {{}, {3, {}, {}}}),
                 AdmissionPolicy::from_table(link, table)}[static_cast<std::size_t>(form)];
  const PolicyResult result = AnyEngine(name).run(
      link, policy,
      {{.name = "a", .kind = worst, .measure = Measure::blocking(0)},
       {.name = "b", .kind = worst, .measure = Measure::loss()},
       {.name = "c", .kind = fixed, .at = Regime::At::worst, .measure = Measure::blocking(1)}},
      0.01);
  const Service& service = result.service.value();
  CHECK(agrees(result.regimes[0].blocking[0], service.blocking[0].independent->value));
  CHECK(result.regimes[0].blocking[0].half_width() <= 0.01 * result.regimes[0].blocking[0].mean);
  CHECK(agrees(result.regimes[1].loss, service.loss.independent->value));
  CHECK(result.regimes[1].loss.half_width() <= 0.01 * result.regimes[1].loss.mean);
  CHECK(agrees(result.regimes[2].blocking[1], service.blocking[1].dependent->value));
}

TEST_CASE("every engine draws only rates within the cap on the load") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  const double dwell = GENERATE(0.5, 400.0);
  CAPTURE(name, dwell);
  Link link{6, {calls(1, 0.2, 10, 60), calls(3, 0.1, 20, 60, 5)}};
  link.max_load = 12;
  const AdmissionPolicy policy = AdmissionPolicy::admit_all(link);
  std::vector<LinkRates> phases = corners(link);
  REQUIRE(std::erase_if(phases, [&](const LinkRates& rates) { return link.load(rates) > 12; }) > 4);
  const std::vector<long double> row(phases.size(), 1 / dwell / static_cast<double>(phases.size()));
  CHECK(agrees(AnyEngine(name).run(link, policy, {switching(dwell)}).regimes[0].throughput,
               exact_throughput(link, decisions_of(policy), phases, Matrix(phases.size(), row))));
}

TEST_CASE("every engine lowers a draw to a cap that hardly any draw meets") {
  const std::string name = GENERATE(from_range(AnyEngine::names()));
  Link link{40, {calls(1, 10, 1), calls(1, 10, 1)}};
  for (CallClass& own : link.classes) {
    own.arrival_rate = {0, 1000};
    own.nominal_arrival_rate = 0.5;
  }
  link.max_load = 2;
  const Regime regime{.name = "moving", .kind = fast, .dwell = GENERATE(0.01, 10.0)};
  CAPTURE(name, *regime.dwell);
  CHECK(agrees(AnyEngine(name)
                   .run(link, AdmissionPolicy::admit_all(link), {regime}, 0.03)
                   .regimes[0]
                   .throughput,
               2));
}

TEST_CASE("a class that gets in only for rare spells has an interval that allows for them") {
  Link link{3, {calls(1, 5755.6, 1 / 39.0, 0), calls(3, 27967, 1 / 119.07, 0)}};
  link.classes[1].max_blocking = 0.95;
  const PolicyResult result = run({.link = link,
                                   .policies = {{"open", PolicyKind::admit_all}},
                                   .regimes = {nominal_rates()},
                                   .simulation = {.seed = GENERATE(range<std::uint64_t>(0, 40))}})
                                  .policies[0];
  CHECK(agrees(result.regimes[0].blocking[1], result.analysis->blocking[1].value));
}
