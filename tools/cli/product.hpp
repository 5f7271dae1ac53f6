#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "sim/engine/control.hpp"
#include "tools/formats/results/output_folder.hpp"

namespace holdfast {

/// All that a command has made beside its JSON. The dear parts are made when they are asked for,
/// and any of those may be null.
struct Product {
  using Files = std::function<std::vector<OutputFile>()>;

  std::string text = {};  ///< for the terminal
  std::vector<std::string> conclusion = {};
  Files tables = nullptr;  ///< and a scenario, if there is one
  Files page = nullptr;
  /// By its name and the sweep's point.
  std::function<std::pair<Link, Control>(const std::string&, std::size_t)> policy = nullptr;

  /// What --out gets.
  std::vector<OutputFile> files(std::string json) const {
    std::vector<OutputFile> all = tables();
    for (OutputFile& file : page ? page() : std::vector<OutputFile>())
      all.push_back(std::move(file));
    all.push_back({"result.json", std::move(json)});
    return all;
  }
};

}  // namespace holdfast
