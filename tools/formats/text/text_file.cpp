#include "tools/formats/text/text_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace std::string_view_literals;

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
  if (const std::string name = encoding(); !name.empty()) decoder_.emplace(name, source);
}

/// Empty for UTF-8. Takes off a byte-order mark.
std::string TextReader::encoding() {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> marks{
      {{"\xEF\xBB\xBF", ""},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE", "UTF-16LE"},
       {"\xFE\xFF", "UTF-16BE"}}};
  for (const auto& [mark, name] : marks) {
    if (!raw_.starts_with(mark)) continue;
    raw_.erase(0, mark.size());
    return name;
  }
  if (!source_.encoding.empty()) return source_.encoding;
  std::array<std::size_t, 2> zeros{};
  const std::size_t sample = std::min<std::size_t>(raw_.size(), 1000);
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += raw_[i] == '\0' ? 1U : 0U;
  if (zeros[1] > sample / 4 && zeros[0] < zeros[1] / 4 + 1) return "UTF-16LE";
  if (zeros[0] > sample / 4 && zeros[1] < zeros[0] / 4 + 1) return "UTF-16BE";
  return "";
}

void TextReader::decode_piece() {
  std::string piece = decoder_ ? decoder_->decode(raw_) : std::exchange(raw_, {});
  ended_ = !bytes_.read_more(raw_);
  if (ended_ && decoder_) piece += decoder_->finish();
  mark_zeros(piece, source_);
  pending_ += piece;
  if (pending_.size() > limits::line_bytes) {
    fail_at(source_.title(), 0,
            fmt::format("a line is longer than the limit of {} MB; break it up",
                        limits::line_bytes >> 20U));
  }
}

bool TextReader::read_more(std::string& text) {
  std::size_t end = 0;
  while (end == 0 && !ended_) {
    decode_piece();
    // A last "\r" may be half of "\r\n".
    end = ended_
              ? pending_.size()
              : std::string_view(pending_).substr(0, pending_.size() - 1).find_last_of("\r\n") + 1;
    if (!ended_ && end > 0 && pending_[end - 1] == '\r' && pending_[end] == '\n') ++end;
  }
  if (end == 0) {
    if (!raw_.empty())
      fail_at(source_.title(), 0, "the file ends in the middle of a character; save it again");
    return false;
  }
  std::string piece = pending_.substr(0, end);
  pending_.erase(0, end);
  if (!is_utf8(piece)) {
    piece = mended(piece, source_);
    guessed_ = true;
  }
  unify_line_ends(piece);
  text += piece;
  return true;
}

std::string read_text(const Source& source, std::size_t most_bytes, bool* guessed_code_page) {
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
