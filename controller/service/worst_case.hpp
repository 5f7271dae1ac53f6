#pragma once

#include "controller/link/finding.hpp"
#include "controller/link/service.hpp"

// The parts of service_of(), for a caller that runs them side by side.
namespace holdfast {

/// With only the nominal brackets.
Service nominal_service(const Link& link, const AdmissionPolicy& policy,
                        const std::optional<std::vector<Bracket>>& blocking);

struct WorstCaseWanted {
  bool dependent = true;
  bool table = false;
};

/// Adds the other views of one measure, and returns the rates of the independent one if they are
/// wanted. Loss goes last, since the classes' blocking bounds it.
std::optional<RateTable> add_worst_case(const Link& link, const AdmissionPolicy& policy,
                                        Measure measure, const SolveOptions& options,
                                        WorstCaseWanted wanted, Service& service);

}  // namespace holdfast
