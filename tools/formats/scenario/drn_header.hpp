#pragma once

#include <string>
#include <vector>

#include "tools/formats/scenario/drn_lines.hpp"

namespace holdfast {

struct DrnHeader {
  enum class Type { ctmc, dtmc, mdp };

  Type type = Type::ctmc;
  Index states = 0;
  std::vector<std::string> reward_models;  ///< one that has no name is called "unnamed"
};

/// Reads up to and with the line @model.
DrnHeader read_drn_header(DrnLines& lines);

}  // namespace holdfast
