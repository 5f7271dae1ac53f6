#include <cmath>
#include <fstream>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;
using nlohmann::json;

namespace {

/// Plain numbers that the input settles, whatever the method or the random sample.
bool is_exact(const json& holder, const std::string& key, const std::string& path) {
  const auto under = [&](const char* name) { return path.find(name) != std::string::npos; };
  return key == "states" || key == "calls" || key == "size" || key == "mean_holding" ||
         key == "peak" || (key == "capacity" && holder.value("proven_least", false)) ||
         key == "offered" || key == "blocked" || under(".offered.") || under(".blocked.");
}

/// Every field of the old result is still there. Proven values agree, and simulated ones could.
void check_kept(const json& old, const json& now, const std::string& path) {
  INFO(path);
  REQUIRE((old.is_number() ? now.is_number() : now.type() == old.type()));
  if (old.contains("mean") || old.contains("converged")) {
    const auto width = [](const json& of) {
      return of["high"].get<double>() - of["low"].get<double>();
    };
    const char* key = old.contains("mean") ? "mean" : "value";
    CHECK(std::abs(old[key].get<double>() - now[key].get<double>()) <=
          2 * (width(old) + width(now)));
  }
  if (old.is_object()) {
    for (const auto& [key, value] : old.items()) {
      if (key == "timing" || key == "version") continue;
      const std::string place = path + "." += key;
      REQUIRE(now.contains(key));
      check_kept(value, now[key], place);
      if (value.is_number() && is_exact(old, key, place)) {
        INFO(place);
        CHECK(std::abs(now[key].get<double>() - value.get<double>()) < 1e-9);
      }
    }
  } else if (old.is_string() || old.is_boolean()) {
    CHECK(now == old);
  }
}

/// Gives the inputs to the command that made the result, and compares.
void check_result(const std::string& release, const std::string& result,
                  const std::vector<std::string>& inputs, std::vector<std::string> words = {}) {
  const std::string folder = HOLDFAST_RELEASES "/" + release + "/";
  const json old = json::parse(std::ifstream(folder + result));
  words.insert(words.begin(), {old["command"].get<std::string>(), "--json"});
  for (const std::string& input : inputs) words.push_back(folder + input);
  json now = program(words).json();
  // A log is named by the path that was given.
  if (now.value("name", "") == folder + inputs[0]) now["name"] = inputs[0];
  check_kept(old, now, result);
}

}  // namespace

TEST_CASE("the files of release 0.1.0 give the results that they gave") {
  check_result("0.1.0", "link.json", {"link.toml"});
  check_result("0.1.0", "model.json", {"model.toml"});
}

// That release wrote all of these but link.toml and calls.csv.
TEST_CASE("the files of release 0.2.0 give the results that they gave") {
  check_result("0.2.0", "link.json", {"link.toml"});
  check_result("0.2.0", "plan.json", {"link.toml"});
  check_result("0.2.0", "fit.json", {"calls.csv"}, {"--class=type", "--size=video=2"});
  check_result("0.2.0", "fitted.json", {"fitted.toml"});
  check_result("0.2.0", "replay.json", {"planned.toml", "calls.csv"}, {"--class=type"});
}

// That release wrote all of these but desk.toml. An exported HAProxy queue wrote calls.log.
TEST_CASE("the files of release 0.3.0 give the results that they gave") {
  check_result("0.3.0", "plan.json", {"desk.toml"});
  check_result("0.3.0", "size.json", {"calls.log"}, {"--max-abandonment=5%"});
  check_result("0.3.0", "schedule.json", {"scenario.toml"});
  check_result("0.3.0", "run.json", {"scenario.toml"});
}
