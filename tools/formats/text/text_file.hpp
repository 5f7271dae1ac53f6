#pragma once

#include <filesystem>
#include <istream>
#include <memory>
#include <string>

#include "controller/model/error.hpp"

namespace holdfast {

/// Throws InvalidInput as "FILE:LINE: message", or "FILE: message" if `line` is 0.
[[noreturn]] void fail_at(std::string_view file, std::size_t line, std::string_view message);

/// Something to read, perhaps twice: a file, or bytes in memory.
struct Source {
  std::string name;
  std::shared_ptr<const std::string> bytes = nullptr;  ///< if null, `name` is a path
  std::string encoding = {};                           ///< as iconv names it; empty to detect

  static Source in_memory(std::string name, std::string content) {
    return {std::move(name), std::make_shared<const std::string>(std::move(content))};
  }
};

/// The one place where input is decoded. It follows a byte-order mark, recognizes UTF-16 without
/// one, and reads what is not UTF-8 as Windows-1252. All line ends become "\n".
class TextReader {
 public:
  explicit TextReader(const Source& source);

  /// Appends the next piece, which ends at the end of a line. False if there is none.
  bool read_more(std::string& text);
  /// The share of the file read so far, or 0 if its size is unknown.
  double progress() const { return size_ > 0 ? static_cast<double>(read_) / size_ : 0; }
  bool guessed_code_page() const { return guessed_; }

 private:
  bool read_bytes();
  void detect_encoding();

  std::string name_;
  std::string encoding_;
  std::unique_ptr<std::istream> stream_;
  std::string raw_;      // bytes not yet decoded
  std::string pending_;  // decoded text after the last line end
  std::size_t read_ = 0;
  double size_ = 0;
  bool guessed_ = false;
};

/// A whole file as UTF-8. Throws InvalidInput if it is larger than `most_bytes`.
std::string read_text(const Source& source, std::size_t most_bytes,
                      bool* guessed_code_page = nullptr);

}  // namespace holdfast
