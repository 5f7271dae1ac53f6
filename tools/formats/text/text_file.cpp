#include "tools/formats/text/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "tools/formats/text/envelope.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

/// One zero in a hundred bytes is still a stray. Binary files have more.
void mark_zeros(std::string& text, const Source& source) {
  if (text.find('\0') == std::string::npos) return;
  const auto zeros = static_cast<std::size_t>(std::ranges::count(text, '\0'));
  if (!source.forgiving || zeros > 1 + text.size() / 100)
    fail_at(source.title(), 0,
            "the file holds zero bytes, so it is not text; save it as UTF-8 text");
  std::string marked;
  for (const char& c : text) marked += c == '\0' ? stray_mark : std::string_view(&c, 1);
  text = std::move(marked);
}

}  // namespace

TextReader::TextReader(const Source& source) : source_(source), bytes_(source) {
  bytes_.read_more(raw_);
  if (raw_.starts_with("\xD0\xCF\x11\xE0")) {
    fail_at(source.title(), 0,
            "this is an old or locked spreadsheet; save it as CSV, or a log as .xlsx without a "
            "password");
  }
  if (raw_.starts_with("PK\x03\x04") || raw_.starts_with("\x1F\x8B"))
    fail_at(source.title(), 0, "this is packed a second time; unpack the outer file yourself");
  std::string encoding = take_byte_order_mark(raw_);
  if (encoding.empty()) encoding = source.encoding;
  // Zero bytes are valid UTF-8, but in text they are the halves of wider characters.
  if (encoding.empty() && raw_.find('\0') != npos && likely_encoding(raw_).starts_with("UTF-"))
    encoding = likely_encoding(raw_);
  if (!encoding.empty() && encoding != "UTF-8") decoder_.emplace(encoding, source);
  is_json_ = raw_.starts_with('[') || raw_.starts_with('{');
}

void TextReader::decode_piece() {
  std::string piece = std::exchange(raw_, {});
  ended_ = !bytes_.read_more(raw_);
  if (decoder_) piece = decoder_->decode(piece, ended_);
  mark_zeros(piece, source_);
  pending_ += piece;
  if (pending_.size() <= limits::line_bytes) return;
  has_long_lines_ = is_json_;
  if (end_of_piece() == 0)
    fail_at(source_.title(), 0,
            fmt::format("a line is longer than the limit of {} MB; break it up",
                        limits::line_bytes >> 20U));
}

std::size_t TextReader::end_of_piece() const {
  if (ended_ || pending_.empty()) return pending_.size();
  // A last "\r" may be half of "\r\n".
  const std::size_t end = std::string_view(pending_)
                              .substr(0, pending_.size() - 1)
                              .find_last_of(has_long_lines_ ? "\r\n}]" : "\r\n") +
                          1;
  return end > 0 && pending_[end - 1] == '\r' && pending_[end] == '\n' ? end + 1 : end;
}

/// Logs are appended to by several programs, so each line is taken by itself.
std::string TextReader::as_utf8(std::string_view lines) {
  std::string others, text;
  for (std::string_view rest = lines; !guessed_ && !rest.empty();) {
    if (const std::string_view line = take_until(rest, '\n'); !is_utf8(line))
      others.append(line).push_back('\n');
  }
  if (!guessed_) guessed_.emplace(likely_encoding(others), source_);
  while (!lines.empty()) {
    const std::string_view line = take_until(lines, '\n');
    text.append(is_utf8(line) ? line : guessed_->decode(line, true)).push_back('\n');
  }
  return text;
}

bool TextReader::read_more(std::string& text) {
  std::size_t end = 0;
  while (end == 0 && !ended_) {
    decode_piece();
    end = end_of_piece();
  }
  if (end == 0) return false;
  std::string piece = pending_.substr(0, end);
  pending_.erase(0, end);
  unify_line_ends(piece);
  if (!is_utf8(piece)) piece = as_utf8(piece);
  text += source_.envelope == Envelope::none ? piece : without_envelopes(piece, source_.envelope);
  return true;
}

std::string head_of(const Source& source) {
  std::string head;
  TextReader(source).read_more(head);
  return head;
}

std::string read_text(const Source& source, std::size_t most_bytes,
                      std::string* guessed_code_page) {
  const auto refuse = [&] {
    fail_at(source.name, 0,
            fmt::format("the file is larger than the limit of {} MB for its kind; check that it is "
                        "the file you meant",
                        most_bytes >> 20U));
  };
  std::error_code error;
  if (!source.bytes && std::filesystem::file_size(source.name, error) > most_bytes && !error)
    refuse();
  TextReader reader(source);
  std::string text;
  while (reader.read_more(text)) {
    if (text.size() > most_bytes) refuse();
  }
  if (guessed_code_page != nullptr) *guessed_code_page = reader.guessed_code_page();
  return text;
}

}  // namespace holdfast
