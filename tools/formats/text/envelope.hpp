#pragma once

#include "tools/formats/text/source.hpp"

namespace holdfast {

/// By the first line.
Envelope envelope_of(std::string_view text);

/// A line that has none stays as it is.
std::string without_envelopes(std::string_view lines, Envelope envelope);

}  // namespace holdfast
