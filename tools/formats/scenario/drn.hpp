#pragma once

#include <optional>

#include "controller/model/general_model.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

struct DrnModel {
  ModelDescription description;
  std::vector<std::size_t> lines;  ///< of each choice
  std::string reward;              ///< the reward model or label that was used
  std::vector<std::string> notes;
};

/// Reads Storm's explicit format: a CTMC, DTMC or MDP, with numbers or intervals. `reward` names a
/// reward model or a state label, and may be left out if the file has one reward model.
DrnModel read_drn(std::string_view text, std::string_view file,
                  const std::optional<std::string>& reward);

}  // namespace holdfast
