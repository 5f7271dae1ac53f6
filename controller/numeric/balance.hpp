#pragma once

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// A guess at log π, up to a constant, in one pass: each state's flow to earlier states balances
/// theirs to it. That is exact for a product form. It only steers, and proves nothing.
std::vector<double> balanced_log_shares(const Generator& generator);

}  // namespace holdfast
