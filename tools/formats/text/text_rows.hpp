#pragma once

#include "tools/formats/text/rows.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Takes the first line off the text, and returns it without its end.
inline std::string_view take_line(std::string_view& text) { return take_until(text, '\n'); }

/// What the tables that are text have in common.
class TextRows : public Rows {
 public:
  explicit TextRows(const Source& source) : Rows(source), reader_(source) {}

  double progress() const override { return reader_.progress(); }
  std::vector<std::string> notes() const override {
    if (reader_.guessed_code_page().empty()) return {};
    return {"the file is not UTF-8 and was read as " + reader_.guessed_code_page() +
            "; --encoding names another code page"};
  }

 protected:
  /// For formats with one row a line.
  std::optional<std::string_view> next_line() {
    if (unread_.empty()) {
      buffer_.clear();
      if (!reader_.read_more(buffer_)) return std::nullopt;
      unread_ = buffer_;
    }
    ++line_;
    return take_line(unread_);
  }

  TextReader reader_;
  std::string buffer_;

 private:
  std::string_view unread_;
};

}  // namespace holdfast
