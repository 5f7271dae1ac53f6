#pragma once

#include <filesystem>
#include <optional>

#include "tools/formats/text/byte_reader.hpp"
#include "tools/formats/text/decoder.hpp"

namespace holdfast {

/// The one place where input is decoded. It follows a byte-order mark, recognizes UTF-16 without
/// one, and reads what is not UTF-8 as Windows-1252. All line ends become "\n".
class TextReader {
 public:
  explicit TextReader(const Source& source);

  /// Appends the next piece, which ends at the end of a line. False if there is none.
  bool read_more(std::string& text);
  double progress() const { return bytes_.progress(); }
  bool guessed_code_page() const { return guessed_; }

 private:
  std::string encoding();
  void decode_piece();

  Source source_;
  ByteReader bytes_;
  std::optional<Decoder> decoder_;
  std::string raw_;      // bytes not yet decoded
  std::string pending_;  // decoded text after the last line end
  bool ended_ = false;
  bool guessed_ = false;
};

/// A whole file as UTF-8. Throws InvalidInput if it is larger than `most_bytes`.
std::string read_text(const Source& source, std::size_t most_bytes,
                      bool* guessed_code_page = nullptr);

}  // namespace holdfast
