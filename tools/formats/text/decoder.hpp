#pragma once

#include "tools/formats/text/source.hpp"

namespace holdfast {

/// Turns a named encoding into UTF-8, piece by piece. Some encodings carry state between pieces.
class Decoder {
 public:
  Decoder(std::string encoding, const Source& source);

  /// Converts what it can, and leaves in `bytes` an incomplete last character.
  std::string decode(std::string& bytes);
  /// What was held back in case an accent followed.
  std::string finish();

 private:
  std::string encoding_, file_;
  bool forgiving_;
  std::shared_ptr<void> converter_;
};

/// Reads each byte that is not part of a UTF-8 character as Windows-1252.
std::string mended(std::string_view text, const Source& source);

}  // namespace holdfast
