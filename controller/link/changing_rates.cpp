#include "controller/link/changing_rates.hpp"

#include <algorithm>
#include <limits>

#include "controller/link/rate_kinds.hpp"
#include "controller/numeric/elimination.hpp"

namespace holdfast {

std::vector<double> Phases::shares() const {
  if (next.size() == 1) return next[0];
  Model chain;
  std::vector<double> arc_rates;
  for (std::size_t from = 0; from < next.size(); ++from) {
    for (Index to = 0; to < next.size(); ++to) {
      chain.arcs.push_back({to, 0});
      arc_rates.push_back(next[from][to] / stay[from]);
    }
    chain.end_action();
    chain.end_decision();
    chain.end_state(0);
  }
  Generator generator(chain);
  generator.rate = arc_rates;
  const auto elimination = Elimination::plan(generator, std::numeric_limits<double>::infinity());
  elimination->factor(generator);
  return elimination->stationary();
}

Link Phases::envelope(const Link& link) const {
  Link bounds = link.at(rates[0]);
  bounds.shared_holding = false;
  for (const LinkRates& phase : rates) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      CallClass& calls = bounds.classes[k];
      for (const RateKind& kind : rate_kinds_of(link))
        kind.set(calls, hull(kind.range(calls), Range::exactly((phase.*kind.list)[k])));
    }
  }
  return bounds;
}

}  // namespace holdfast
