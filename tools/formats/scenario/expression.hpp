#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "controller/model/parameters.hpp"

namespace holdfast {

// These throw InvalidInput with the cause and the mend. Callers add the place.

/// Numbers and parameters with + - * / and parentheses, so long as the whole stays affine.
Affine parse_affine(std::string_view text, const std::vector<std::string>& parameters);

/// Two affine expressions with <=, >= or = between them.
Constraint parse_constraint(std::string_view text, const std::vector<std::string>& parameters);

/// Whether an expression can refer to a parameter of this name.
bool is_identifier(std::string_view name);

}  // namespace holdfast
