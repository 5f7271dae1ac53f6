#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace holdfast::testing;

namespace {

using Words = std::vector<std::string>;

Words operator+(Words some, const Words& more) {
  some.insert(some.end(), more.begin(), more.end());
  return some;
}

const std::string sweep = small_link + R"(
[[regime]]
kind = "worst"
[[regime]]
kind = "fixed"
at = "best"
[simulation]
precision = 0.05
replications = 8
[sweep]
"link.capacity" = [3, 9, 4, 8]
)";

}  // namespace

TEST_CASE("a failure at any stage gives no result, and resuming gives the unbroken one") {
  const Scratch scratch;
  const Words command{"run", scratch.write("s.toml", sweep), "--json", "--threads",
                      GENERATE("1", "2", "5")};
  const std::string stage = GENERATE("listing the states", "maxmin: the policy", "independent min",
                                     " dependent max", "nominal", "simulating");
  const std::string point = GENERATE("point 2 ", "point 3 ");
  CAPTURE(command.back(), stage, point);
  const Words kept = command + Words{"--out", scratch.path("out")};

  const Outcome broken = program(kept, [&](std::string_view report) {
    if (report.starts_with(point) && report.find(stage) != std::string_view::npos)
      throw std::runtime_error("the injected fault");
  });
  CHECK(broken.status == 3);
  CHECK(broken.out.empty());
  CHECK(broken.err == "holdfast: the injected fault\n");
  CHECK(program(kept + Words{"--resume"}).json() == program(command).json());
}

TEST_CASE("a point that cannot be stored leaves no half-made one beside it") {
  const Scratch scratch;
  const Words command{"solve",
                      scratch.write("s.toml", small_link),
                      "--json",
                      "--threads",
                      "2",
                      "--set",
                      "solver.dependent=false",
                      "--set",
                      "sweep.link.capacity=[5, 90]"};
  const Words kept = command + Words{"--out", scratch.path("out")};
  std::filesystem::create_directories(scratch.path("out/.holdfast-point-1"));
  const Outcome broken = program(kept);
  CHECK(broken.status == 3);
  CHECK_THAT(broken.err, says("cannot write"));
  std::filesystem::remove(scratch.path("out/.holdfast-point-1"));
  CHECK(program(kept + Words{"--resume"}).json() == program(command).json());
}

TEST_CASE("one point's bad input ends another that would never end by itself") {
  const Scratch scratch;
  const std::string endless = small_link + "[simulation]\nprecision = 1e-9\nmax_events = 1e18\n";
  const Outcome outcome =
      program({"run", scratch.write("s.toml", endless), "--threads", "4", "--method",
               "optimization", "--set", "sweep.link.capacity=[200, 5]"});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says("link.capacity = 200: the optimization method"));
}
