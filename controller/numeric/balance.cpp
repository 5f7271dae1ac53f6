#include "controller/numeric/balance.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

/// Of a state's flow to earlier ones: so much is taken to come back, even if none does.
constexpr double least_return = 1e-9;

}  // namespace

std::vector<double> balanced_log_shares(const Generator& generator) {
  std::vector<double> level(generator.states());
  for (Index state = 1; state < generator.states(); ++state) {
    double top = -infinity;
    double down = 0;
    generator.for_each_out(state, [&](Index earlier, double rate) {
      if (earlier > state) return;
      top = std::max(top, level[earlier]);
      down += rate;
    });
    if (down == 0) {
      level[state] = level[state - 1];
      continue;
    }
    double up = 0;
    generator.for_each_out(state, [&](Index earlier, double rate) {
      if (earlier > state) return;
      double back = least_return * rate;
      generator.for_each_out(earlier, [&](Index to, double own) { back += to == state ? own : 0; });
      up += back * std::exp(level[earlier] - top);
    });
    level[state] = top + std::log(up / down);
  }
  return level;
}

}  // namespace holdfast
