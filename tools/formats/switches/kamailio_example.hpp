#pragma once

#include "tools/formats/switches/switch_policy.hpp"

namespace holdfast {

/// The piece, with a whole configuration around it and the empty tables for its dialogs.
SwitchFiles with_kamailio_example(const std::string& piece, const Address& listen,
                                  const Address& to);

}  // namespace holdfast
