#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace holdfast {

/// Cuts JSON text of any size into the objects that are its rows, for a parser to take one by one.
class JsonObjects {
 public:
  /// `head`, the start of the text, shows where they are: at the top, or in its longest list.
  explicit JsonObjects(std::string_view head);

  /// The text comes in pieces, from its start.
  void add(std::string_view piece);
  /// Nothing if more text is needed. It lasts until the next call of add().
  std::optional<std::string_view> next();

  /// Where the last one began.
  std::size_t line() const { return first_line_; }
  std::size_t unfinished_bytes() const { return text_.size() - start_; }
  bool is_cut_off() const { return !has_ended_ && depth_ > 0; }

 private:
  /// Follows strings, and returns the character if it is a bracket outside one.
  struct Brackets {
    bool in_string = false, is_escaped = false;
    char see(char c);
  };

  std::size_t to_skip_ = 0;
  bool is_inner_list_ = false, has_ended_ = false;
  std::string text_;
  Brackets brackets_;
  std::size_t at_ = 0, start_ = 0, line_ = 1, first_line_ = 1;
  int depth_ = 0, objects_open_ = 0;
};

}  // namespace holdfast
