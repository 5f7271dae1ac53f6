#pragma once

#include "sim/engine/engine.hpp"

namespace holdfast {

/// Alike classes that wait in one order of arrival are one class to the vector engine. A call's
/// class has no bearing on its fate, so each gets its share of what they all saw. Null if there are
/// none such.
std::unique_ptr<Batch> pooled_batch(const Link& link, const AdmissionPolicy& policy,
                                    const Traffic& traffic, double resolution, StreamKey first);

}  // namespace holdfast
