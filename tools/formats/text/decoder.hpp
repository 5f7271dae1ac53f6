#pragma once

#include "tools/formats/text/source.hpp"

namespace holdfast {

/// Turns a named encoding into UTF-8, piece by piece.
class Decoder {
 public:
  Decoder(std::string encoding, const Source& source);
  ~Decoder();
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// A character that is cut off waits for the next piece.
  std::string decode(std::string_view bytes, bool is_last);
  const std::string& encoding() const { return encoding_; }

 private:
  struct Converters;
  std::string encoding_, file_;
  std::unique_ptr<Converters> converters_;
};

/// Removes a byte-order mark, and names its encoding. Empty if there is none.
std::string take_byte_order_mark(std::string& bytes);

/// ICU's guess.
std::string likely_encoding(std::string_view bytes);

}  // namespace holdfast
