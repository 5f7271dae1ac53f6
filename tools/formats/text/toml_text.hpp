#pragma once

#include <toml++/toml.h>

#include <string_view>

namespace holdfast {

/// Throws InvalidInput, with the line and a mend, if the text is not TOML.
toml::table parse_toml(std::string_view text, std::string_view file);

}  // namespace holdfast
