#include <random>

#include "tests/fuzz/parsers.hpp"
#include "tests/support/catch.hpp"

using namespace holdfast::testing;

TEST_CASE("every parser accepts or cleanly refuses damaged samples") {
  const Parser& parser = parsers()[GENERATE(range(std::size_t{0}, parsers().size()))];
  CAPTURE(parser.name);
  std::mt19937_64 random(1);
  int refused = 0;
  for (const std::string& sample : parser.samples) {
    REQUIRE_NOTHROW(parser.parse(sample));
    for (int trial = 0; trial < 200; ++trial) {
      std::string damaged = sample;
      damaged.replace(random() % sample.size(), random() % 4,
                      sample.substr(random() % sample.size(), random() % 6));
      CAPTURE(damaged);
      refused += accepts(parser, damaged) ? 0 : 1;
    }
  }
  CHECK(refused > 0);
}
