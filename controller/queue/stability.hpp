#pragma once

#include "controller/link/service.hpp"

namespace holdfast {

/// A load that is within this share of the capacity cannot be told from it.
inline constexpr double critical_rounding = 1e-14;

// Tests by the loads alone, which hold for any laws, any order of service and any size of link.

/// Whether a class's queue is proven to stay finite at all rates in the ranges: fixed ones
/// under a max_load, and otherwise moving ones too.
bool is_plainly_stable(const Link& link, const Rule& rule, std::size_t k);
/// Whether it is proven to grow for ever at the link's nominal rates. A load within rounding of the
/// capacity counts as reaching it.
bool is_plainly_unstable(const Link& link, const Rule& rule, std::size_t k);
/// Whether, in the long run, the calls of a class take places in its queue and never leave them:
/// they do not hang up, and can never start, or at exact rates wait behind a queue that grows.
bool is_stranded(const Link& link, const Rule& rule, std::size_t k);

/// Whether the class's queue is plainly unstable at all rates in the ranges, however they move. The
/// share of the time in which it is shorter than any given length is then 0, even at a load that
/// only just fills the link.
bool is_saturated(const Link& link, const Rule& rule, std::size_t k);

/// Whether moving rates can bring all the class's calls just when a queue that goes before theirs
/// is longer than any given length.
bool may_be_held_up_for_ever(const Link& link, const Rule& rule, std::size_t k);

}  // namespace holdfast
