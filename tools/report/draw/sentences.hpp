#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace holdfast {

/// Or their parts, such as names to be listed.
using Sentences = std::vector<std::string>;

inline std::string capitalized(std::string text) {
  if (text[0] >= 'a' && text[0] <= 'z') text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text;
}

inline std::string as_sentence(std::string clause) { return capitalized(std::move(clause)) + "."; }

inline void add_once(Sentences& list, std::string item) {
  if (std::ranges::find(list, item) == list.end()) list.push_back(std::move(item));
}

}  // namespace holdfast
