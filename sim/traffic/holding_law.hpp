#pragma once

#include "controller/model/law.hpp"

namespace holdfast {

/// Of a class's holding times, or of its patience.
using HoldingLaw = Law;

}  // namespace holdfast
