#include <cmath>
#include <fstream>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;
using nlohmann::json;

namespace {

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
    }
  } else if (old.is_string() || old.is_boolean()) {
    CHECK(now == old);
  }
}

}  // namespace

TEST_CASE("the files of release 0.1.0 give the results that they gave") {
  const std::string file = HOLDFAST_RELEASES "/0.1.0/" + std::string(GENERATE("link", "model"));
  const json old = json::parse(std::ifstream(file + ".json"));
  check_kept(old, program({old["command"], file + ".toml", "--json"}).json(), "");
}
