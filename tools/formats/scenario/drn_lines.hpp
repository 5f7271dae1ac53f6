#pragma once

#include <string_view>
#include <vector>

#include "controller/model/parameters.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// A place in a .drn file, and the values written there. A copy can look ahead.
class DrnLines {
 public:
  DrnLines(std::string_view text, std::string_view file) : rest_(text), file_(file) {}

  /// Moves to the next line that holds more than a comment.
  bool next();
  std::string_view line() const { return line_; }
  /// The line with the spaces around it.
  std::string_view untrimmed() const { return untrimmed_; }
  std::size_t line_number() const { return number_; }
  /// What follows a header keyword: after its colon, or on the next line unless that is a keyword.
  std::string_view section_value();

  Index count(std::string_view text, double most) const;
  /// A number, a fraction or an interval.
  Range value(std::string_view text) const;

  [[noreturn]] void fail(std::string_view message) const { fail_at(file_, number_, message); }

 private:
  double number(std::string_view text) const;

  std::string_view rest_, file_, line_, untrimmed_;
  std::size_t number_ = 0;
};

/// Takes the next word: up to a space, or a whole [list] or "quoted label".
std::string_view take_word(std::string_view& rest);
/// The items of "[a, [b, c], d]".
std::vector<std::string_view> items_of(std::string_view list);

}  // namespace holdfast
