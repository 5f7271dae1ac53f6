#include <fmt/format.h>

#include <cmath>
#include <random>
#include <regex>

#include "controller/link/link.hpp"
#include "controller/model/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/report/draw/numbers.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Each number of the text, which must have no more digits than a reader can use, and an exponent
/// only if it is very small or very large.
std::vector<double> readable_numbers(const std::string& text) {
  INFO(text);
  static const std::regex number(R"(-?([0-9.]+)(e[-+][0-9]+)?)");
  std::vector<double> values;
  for (std::sregex_iterator found(text.begin(), text.end(), number), end; found != end; ++found) {
    const double value = values.emplace_back(std::stod(found->str()));
    std::string digits = (*found)[1];
    std::erase(digits, '.');
    digits.erase(0, digits.find_first_not_of('0'));
    REQUIRE(digits.size() <= 13);
    if ((*found)[2].matched)
      REQUIRE((value != 0 && (std::abs(value) < 1e-4 || std::abs(value) >= 1e6)));
    REQUIRE_FALSE((value == 0 && std::signbit(value)));
  }
  return values;
}

}  // namespace

TEST_CASE("any bracket or estimate is shown readably, and near its value", "[wording]") {
  CHECK(shown(Estimate{30 + 4.6e-14, 30, 30 + 9e-14}) == "30.000000 ± 0.000001");
  std::mt19937_64 random(1);
  const auto power = [&](double least, double most) {
    return std::pow(10.0, std::uniform_real_distribution(least, most)(random));
  };
  for (int trial = 0; trial < 4000; ++trial) {
    const std::array kinds{power(-15, 10), std::round(power(0, 3)), 1 - power(-16, -1),
                           -power(-15, 3), 0.0};
    const double value = kinds[random() % kinds.size()];
    const double half = (value == 0 ? 1 : std::abs(value)) * power(-17, 1);
    const double low = value - half, high = value + half, slack = 1e-14 * std::abs(value);
    CAPTURE(trial, value, half);

    const std::vector<double> estimate =
        readable_numbers(shown(Estimate{value, low, high}, trial % 2 == 0));
    REQUIRE(std::abs(estimate[0] - value) <=
            (estimate.size() == 2 ? estimate[1] : 1e-5 * std::abs(value)));
    if (estimate.size() == 2) REQUIRE(estimate[1] >= (high - value) * (1 - 1e-9));

    const std::vector<double> ends = readable_numbers(shown(Bracket{value, low, high, false}));
    REQUIRE(ends[0] <= low + slack);
    REQUIRE(ends[1] >= high - slack);
    const Bracket bracket{value, low, high};
    REQUIRE(std::abs(readable_numbers(shown(bracket))[0] - value) <=
            10 * half + 1e-5 * std::abs(value));
    if (low <= 0) continue;
    REQUIRE(readable_numbers(at_least(bracket))[0] <= low + slack);
    REQUIRE(readable_numbers(at_most(bracket))[0] >= high - slack);
    readable_numbers(four_digits({value, low, high}));
  }
}

TEST_CASE("a target that any link meets is refused", "[wording]") {
  const Scratch scratch;
  const std::string file = scratch.write(
      "s.toml", "class = [{ name = 'a', arrival_rate = 1, mean_holding = 1, mean_patience = 1 }]");
  const std::string log = scratch.write("log.csv", "start,duration\n1772409600,5\n1772409700,9\n");
  const auto refused = [](const std::vector<std::string>& words, const std::string& key,
                          const std::string& mend) {
    const Outcome outcome = program(words);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, says(key) && says(mend));
  };
  for (const std::string all : {"1", "1.0", "100%"}) {
    for (const std::string key : {"max_blocking", "max_abandonment"}) {
      const std::string flag = "--" + replaced(key, "_", "-");
      refused({"size", log, flag, all}, flag, "write 1%");
      refused({"fit", log, flag, "calls=" + all}, flag, "write 1%");
      refused({"plan", file, "--set", fmt::format("class.a.{}={}", key, all)}, key, "\"1%\"");
      refused({"plan", file, "--set", fmt::format("sweep.class.a.{}=[0.1, '{}']", key, all)}, key,
              "\"1%\"");
    }
  }
  refused({"fit", log, "--max-blocking", "0.99999999999"}, "--max-blocking", "1%");
  refused({"fit", log, "--service-level", "0%/20s"}, "--service-level", "above 0");
  refused({"plan", file, "--set", "class.a.service_level={ share = 0, within = 1 }"},
          "service_level", "above 0");

  Link link{.capacity = 1,
            .classes = {{.name = "a", .arrival_rate = {1, 1}, .holding_rate = {1, 1}}}};
  link.classes[0].patience_rate = Range{1, 1};
  link.classes[0].max_abandonment = 1;
  CHECK_THROWS_WITH(check(link), says("max_abandonment") && says("1%"));
  link.classes[0].max_abandonment.reset();
  link.classes[0].max_blocking = 1;
  CHECK_THROWS_WITH(check(link), says("max_blocking") && says("1%"));
}

TEST_CASE("nothing is said of ranges where there are none", "[wording]") {
  const std::string lost = R"(link.capacity = 6
simulation.precision = 0.1
class = [{ name = "a", arrival_rate = 2, mean_holding = 1 },
         { name = "b", size = 2, arrival_rate = 0.5, mean_holding = 1 }]
policy = [{ kind = "admit-all" }, { kind = "maxmin" }, { kind = "adaptive" }]
)";
  const std::string queue = R"(link.capacity = 3
simulation.precision = 0.1
class = [{ name = "a", arrival_rate = 2, mean_holding = 1, mean_patience = 1, max_abandonment = 0.05 }]
)";
  const std::string text = GENERATE_REF(
      as<std::string>(), lost, replaced(lost, "rate = 2,", "rate = 2, max_blocking = 0.1,"), queue);
  const std::regex ranges(
      "ranges|whatever|however|(moving|fixed|nominal|worst) rates|rates (move|fixed)",
      std::regex::icase);
  for (const std::string command : {"solve", "run", "compare", "validate", "plan", "export"}) {
    if ((command == "plan" && text == lost) || (command == "export" && text == queue)) continue;
    const Scratch scratch;
    std::vector<std::string> words{command, scratch.write("s.toml", text), "--out",
                                   scratch.path("out")};
    if (command == "export") {
      words.insert(words.begin() + 1, "haproxy");
      words.emplace_back("--set=policy=[{ kind = 'admit-all' }]");
    }
    const Outcome outcome = program(words);
    REQUIRE(outcome.status == 0);
    const std::string said =
        outcome.out + scratch.read("out/scenario.toml") + scratch.read("out/report.html");
    std::smatch found;
    const bool speaks = std::regex_search(said, found, ranges);
    CAPTURE(command, text, found.str(), speaks ? found.suffix().str().substr(0, 80) : "");
    CHECK_FALSE(speaks);
  }
}

TEST_CASE("a model's rates are spoken of only if they have ranges", "[wording]") {
  const Scratch scratch;
  const auto said = [&](const std::string& rate) {
    return program({"solve", scratch.write("m.toml", "parameters.p = " + rate + R"(
choice = [{ state = "a", action = "go", reward = 1, to = { b = "p" } },
          { state = "b", action = "go", reward = 1, to = { a = "1" } }])")})
        .out;
  };
  CHECK_THAT(said("[1, 2]"), says("whatever the rates"));
  CHECK_THAT(said("1"), says("gives a long-run reward of 1") && !says("the rates"));
}

TEST_CASE("a plan tells a class with no target from one with others, and from one with no calls",
          "[wording]") {
  const Scratch scratch;
  const auto said = [&](const std::string& classes) {
    return unwrapped(program({"plan", scratch.write("s.toml", "class = [" + classes + "]")}).out);
  };
  const std::string a = "{ name = 'a', arrival_rate = 10, mean_holding = 1, ";
  CHECK_THAT(said(a + "mean_patience = 1, max_mean_wait = 0.6 }"),
             says("a calls, which their targets allow") &&
                 says("give them a max_abandonment and") && !says("no target"));
  CHECK_THAT(said(a + "mean_patience = 1, max_waiting = 1, max_abandonment = 0.1 }"),
             says("give them a max_blocking and") && !says("no target"));
  const std::string b = a + "max_blocking = 0.3 }, { name = 'b', size = 3, mean_holding = 1, ";
  CHECK_THAT(said(b + "arrival_rate = 0.1 }"), says("b calls, for which no target is set"));
  CHECK_THAT(said(b + "arrival_rate = 0 }"), !says("b calls"));
}

TEST_CASE("a claim comes with what it assumes", "[wording]") {
  const Scratch scratch;
  const std::string file =
      scratch.write("s.toml", small_link + "[[policy]]\nkind = 'maxmin'\nrates = 'fixed'");
  CHECK(program({"solve", file, "--json"}).json()["policies"]["maxmin"]["rates"] == "dependent");
  const std::string said =
      program({"solve", file, "--set", "class.wide.holding={law='lognormal',cv=3}"}).out;
  CHECK(
      said.starts_with("Conclusion\n  The next figures are proven for exponential holding times."));

  // One class calls in the even hours, and the other in the odd ones.
  std::mt19937_64 random(3);
  std::exponential_distribution exponential;
  std::string log = "start,duration_s,class\n";
  for (double time = 0; time < 86'400; time += 10 * exponential(random))
    log += fmt::format("{:.3f},{:.3f},{}\n", 1.8e9 + time, 1 + 60 * exponential(random),
                       std::fmod(time, 7200) < 3600 ? "a" : "b");
  CHECK_THAT(unwrapped(program({"size", scratch.write("log.csv", log), "--class", "class"}).out),
             says("that the log shows, at a total load of at most"));
}
