#pragma once

#include <optional>

#include "controller/link/link.hpp"

namespace holdfast {

/// The least capacity from `least` on at which admit-all is not proven to miss a max_blocking, at
/// the nominal rates. The link's own capacity ends the scan. Nothing if that is too large.
std::optional<int> first_unrefuted(const Link& link, int least);

}  // namespace holdfast
