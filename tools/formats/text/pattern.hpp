#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// A regular expression in PCRE2's syntax. Its named groups split a text into fields, and several
/// groups may share a name.
class Pattern {
 public:
  /// Throws InvalidInput if it is not valid.
  explicit Pattern(const std::string& expression);
  ~Pattern();
  Pattern(const Pattern&) = delete;
  Pattern& operator=(const Pattern&) = delete;

  /// Worth its cost from some hundred texts on.
  void compile_to_machine_code();
  /// In the order in which they first stand in the expression.
  const std::vector<std::string>& names() const { return names_; }

  // Both throw InvalidInput if the expression backtracks too far on this text.
  bool matches(std::string_view text);
  /// Gives a field for each name, which is empty if no such group took part.
  bool split(std::string_view text, std::vector<std::string_view>& fields);

 private:
  struct Compiled;
  std::unique_ptr<Compiled> compiled_;
  std::vector<std::string> names_;
  std::vector<std::pair<std::size_t, std::size_t>> groups_;  // each one's number, and its field
};

}  // namespace holdfast
