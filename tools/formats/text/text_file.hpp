#pragma once

#include <filesystem>
#include <optional>

#include "tools/formats/text/byte_reader.hpp"
#include "tools/formats/text/decoder.hpp"

namespace holdfast {

/// The one place where input is decoded: by its byte-order mark, its source's encoding, or else as
/// ICU guesses for the lines that are not UTF-8. All line ends become "\n".
class TextReader {
 public:
  explicit TextReader(const Source& source);

  /// Appends the next piece, which ends at the end of a line, or within a very long line of JSON.
  /// False if there is none.
  bool read_more(std::string& text);
  double progress() const { return bytes_.progress(); }
  /// Empty unless one was guessed.
  std::string guessed_code_page() const { return guessed_ ? guessed_->encoding() : ""; }

 private:
  void decode_piece();
  std::size_t end_of_piece() const;
  std::string as_utf8(std::string_view lines);

  Source source_;
  ByteReader bytes_;
  std::optional<Decoder> decoder_, guessed_;
  std::string raw_;      // bytes not yet decoded
  std::string pending_;  // decoded text after the last line end
  bool ended_ = false;
  bool is_json_ = false, has_long_lines_ = false;
};

/// Its first piece.
std::string head_of(const Source& source);

/// A whole file as UTF-8. Throws InvalidInput if it is larger than `most_bytes`.
std::string read_text(const Source& source, std::size_t most_bytes,
                      std::string* guessed_code_page = nullptr);

}  // namespace holdfast
