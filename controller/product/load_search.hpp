#pragma once

#include "controller/link/finding.hpp"
#include "controller/link/measure.hpp"
#include "controller/product/product_form.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// A measure's extreme over fixed rates, to `options.dependent_tolerance`, by branch and bound on
/// the loads. Blocking and loss have only their maximum.
Finding search_loads(const Link& link, const ProductForm& form, Measure measure, Extreme extreme,
                     const SolveOptions& options, const Hints& hints = {});

}  // namespace holdfast
