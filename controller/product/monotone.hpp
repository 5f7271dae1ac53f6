#pragma once

#include "controller/product/load_problem.hpp"

// Bounds that hold however wide a box of loads is. They ignore the cap.
namespace holdfast {

/// Tries to prove that the greatest value lies at the high corner, for one evaluation per vertex,
/// and gives a bound just above that value. This succeeds on most large links.
std::optional<double> greatest_by_crossings(const LoadProblem& problem, const Box& box,
                                            double most_work);

/// A bound on a class's blocking if it has a limit: that of the limit alone, plus that of the link.
std::optional<double> greatest_by_parts(const LoadProblem& problem, const Box& box,
                                        double most_work);

/// A bound on the throughput. It is the value at the low corner if more load can only add to that.
double least_throughput(const LoadProblem& problem, const Box& box);

}  // namespace holdfast
