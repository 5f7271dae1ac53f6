#include "controller/link/methods.hpp"

#include <cmath>

#include "controller/link/solve.hpp"
#include "controller/link/target.hpp"
#include "controller/model/error.hpp"
#include "tests/support/catch.hpp"

using namespace holdfast;

TEST_CASE("a feature that no row lists is refused by every method") {
  const auto unheard_of = static_cast<Feature>(feature_clauses.size());
  for (const MethodScope& method :
       {methods::state_tables, methods::loss_bounds, methods::product_form, methods::loss_shortcuts,
        methods::queue_bounds, methods::mean_load, methods::forward_equations, methods::textbook,
        methods::vector_engine, methods::call_kernels, methods::event_engine, methods::replay,
        methods::kamailio, methods::haproxy}) {
    CAPTURE(method.name);
    CHECK(method.handles(Features{}));
    CHECK(method.unhandled(method.handled.with(unheard_of)) == unheard_of);
  }
  CHECK(bounds_for({unheard_of}) == nullptr);
}

TEST_CASE("the table picks the bounds, and words a refusal") {
  CHECK(bounds_for({}) == &methods::loss_bounds);
  CHECK(bounds_for({Feature::waiting}) == &methods::queue_bounds);
  CHECK(bounds_for({Feature::waiting, Feature::other_laws}) == nullptr);

  const Link link{
      2, {{.name = "calls", .arrival_rate = {1, 2}, .holding_rate = {1, 1}, .max_waiting = 3}}};
  CHECK_THROWS_WITH(
      median_policy(link),
      says("calls wait on this link, and tables over the states") && says("use admit-all"));
}

TEST_CASE("a target is met or missed only by a whole interval") {
  const Target blocking{Measure::blocking(0), 0.25}, level{Measure::service_level(0), 0.75};
  CHECK(blocking.met_by(Range{0.1, 0.25}) == Meets::yes);
  CHECK(blocking.met_by(Range{0.25, 0.3}) == Meets::unknown);
  CHECK(blocking.met_by(Range{std::nextafter(0.25, 1), 0.3}) == Meets::no);
  CHECK(level.met_by(Range{0.75, 0.9}) == Meets::yes);
  CHECK(level.met_by(Range{0.7, 0.75}) == Meets::unknown);
  CHECK(level.met_by(Range{0.7, std::nextafter(0.75, 0)}) == Meets::no);
  for (const Target& target : {blocking, level}) {
    CHECK(target.met_by(Bracket{}) == Meets::unknown);
    CHECK(target.met_by(Range{std::nan(""), std::nan("")}) == Meets::unknown);
    CHECK(target.strain(0.5) == 2);
  }
  for (int percent = 1; percent < 100; ++percent) {
    const Target typed{Measure::blocking(0), percent * 0.01};
    CHECK(typed.met_by_count(percent / 100.0));
    CHECK(!typed.met_by_count((1e6 * percent + 1) / 1e8));
  }
}

TEST_CASE("each measure's row stands at its place in the table") {
  for (std::size_t place = 0; place < measure_kinds.size(); ++place)
    CHECK(static_cast<std::size_t>(measure_kinds.at(place).kind) == place);
}
