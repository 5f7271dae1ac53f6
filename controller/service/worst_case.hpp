#pragma once

#include "controller/link/finding.hpp"
#include "controller/link/service.hpp"

// The parts of service_of(), for a caller that runs them side by side.
namespace holdfast {

/// With no brackets, and the stability that the loads alone prove, which holds for any laws.
Service unproven_service(const Link& link, const AdmissionPolicy& policy);
/// With the nominal brackets too. Without queues they follow from `blocking`, if that is known.
Service nominal_service(const Link& link, const AdmissionPolicy& policy,
                        const SolveOptions& options,
                        const std::vector<Bracket>* blocking = nullptr);

struct WorstCaseWanted {
  bool dependent = true;
  bool table = false;
};

/// Adds the other views of one measure, and returns the finding of the independent one. Loss goes
/// last, since the classes' measures bound it.
std::optional<Finding> add_worst_case(const Link& link, const AdmissionPolicy& policy,
                                      Measure measure, const SolveOptions& options,
                                      WorstCaseWanted wanted, Service& service);

}  // namespace holdfast
