#pragma once

#include <string>
#include <vector>

namespace holdfast::testing {

/// A parser that must either accept any bytes or throw InvalidInput.
struct Parser {
  std::string name;
  void (*parse)(const std::string& bytes);
  std::vector<std::string> samples;  ///< that it accepts
};

const std::vector<Parser>& parsers();

/// True if the bytes were accepted. Any other fault than InvalidInput escapes.
bool accepts(const Parser& parser, const std::string& bytes);

}  // namespace holdfast::testing
