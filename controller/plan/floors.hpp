#pragma once

#include "controller/plan/proof_judge.hpp"

namespace holdfast {

/// The mean units in service, if just the calls that the targets ask for are served. It holds for
/// any law of the holding times.
double least_carried_load(const Link& link, LinkRates rates);

// Proofs that a capacity is too small. Each rests on the judge's witnesses.

/// A link must hold a call of each class with a target, and the mean load that those make it carry.
int carried_floor(const ProofJudge& judge);

/// Without queues: it must also hold enough of what a link without end would.
int overflow_floor(const ProofJudge& judge);

/// The first capacity from this one on that the witnesses do not plainly refute under admit-all.
int past_refuted(ProofJudge& judge, int capacity);

/// Whether any policy at all meets the targets at these rates. Either answer is proven, and yes is
/// looked for only if the link has no other rates.
Meets any_policy(const ProofJudge& judge, int capacity, const LinkRates& witness, Effort& effort);

/// A class that misses its target under admit-all at every capacity, if the rates move: its calls
/// may come only while others, no wider, fill the link.
std::optional<std::size_t> class_at_natures_mercy(const Link& link);

}  // namespace holdfast
