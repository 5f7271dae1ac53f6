#pragma once

#include "controller/link/admission_policy.hpp"

namespace holdfast {

struct Candidate {
  int capacity = 0;
  Rule rule;
  bool operator==(const Candidate&) const = default;
};

}  // namespace holdfast
