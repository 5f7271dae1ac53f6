#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace holdfast {

/// Or their parts, such as names to be listed.
using Sentences = std::vector<std::string>;

inline void add_once(Sentences& list, std::string item) {
  if (std::ranges::find(list, item) == list.end()) list.push_back(std::move(item));
}

}  // namespace holdfast
