#include "tools/formats/text/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece_bytes = 1 << 18;
constexpr std::size_t most_line_bytes = 1 << 24;

/// Converts what it can, and leaves in `bytes` an incomplete last character.
std::string decode(std::string& bytes, const std::string& encoding, const std::string& file) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    fail_at(file, 0,
            fmt::format("unknown encoding {}; 'iconv -l' lists the names", in_quotes(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text(4 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  if (iconv(opened, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) &&
      errno != EINVAL) {
    fail_at(
        file, 0,
        fmt::format("the file is not valid {} text; save it as UTF-8, or for a log give --encoding",
                    encoding));
  }
  bytes.erase(0, bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

/// Reads each byte that is not part of a UTF-8 character as Windows-1252.
std::string mend(std::string_view text, const std::string& file) {
  std::array<std::string, 128> known;
  std::string mended;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length > 0) {
      mended += text.substr(0, length);
    } else {
      std::string& character = known[static_cast<unsigned char>(text[0]) - 128U];
      std::string byte(1, text[0]);
      if (character.empty()) character = decode(byte, "WINDOWS-1252", file);
      mended += character;
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return mended;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

void fail_at(std::string_view file, std::size_t line, std::string_view message) {
  throw InvalidInput(line > 0 ? fmt::format("{}:{}: {}", file, line, message)
                              : fmt::format("{}: {}", file, message));
}

TextReader::TextReader(const Source& source) : name_(source.name), encoding_(source.encoding) {
  if (source.bytes) {
    stream_ = std::make_unique<std::istringstream>(*source.bytes);
  } else {
    std::error_code error;
    if (std::filesystem::is_directory(name_, error))
      fail_at(name_, 0, "this is a folder; name a file");
    const std::uintmax_t size = std::filesystem::file_size(name_, error);
    size_ = error ? 0 : static_cast<double>(size);
    stream_ = std::make_unique<std::ifstream>(name_, std::ios::binary);
    if (!*stream_) {
      fail_at(name_, 0,
              fmt::format("cannot open the file ({}); check its name and permissions",
                          std::generic_category().message(errno)));
    }
  }
  read_bytes();
  detect_encoding();
}

bool TextReader::read_bytes() {
  const std::size_t had = raw_.size();
  raw_.resize(had + piece_bytes);
  stream_->read(&raw_[had], piece_bytes);
  if (stream_->bad()) throw std::runtime_error(name_ + ": reading the file failed");
  const auto got = static_cast<std::size_t>(stream_->gcount());
  raw_.resize(had + got);
  read_ += got;
  return got > 0;
}

void TextReader::detect_encoding() {
  if (raw_.starts_with("PK\x03\x04") || raw_.starts_with("\xD0\xCF\x11\xE0")) {
    fail_at(name_, 0,
            "this is a spreadsheet or an archive, not text; save it as CSV, or unpack it");
  }
  if (raw_.starts_with("\x1F\x8B"))
    fail_at(name_, 0, "this file is compressed; unpack it with gunzip");
  constexpr std::array<std::pair<std::string_view, const char*>, 5> marks{
      {{"\xEF\xBB\xBF", ""},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE", "UTF-16LE"},
       {"\xFE\xFF", "UTF-16BE"}}};
  for (const auto& [mark, encoding] : marks) {
    if (!raw_.starts_with(mark)) continue;
    raw_.erase(0, mark.size());
    encoding_ = encoding;
    return;
  }
  if (!encoding_.empty()) return;
  std::array<std::size_t, 2> zeros{};
  const std::size_t sample = std::min<std::size_t>(raw_.size(), 1000);
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += raw_[i] == '\0' ? 1U : 0U;
  if (zeros[1] > sample / 4 && zeros[0] < zeros[1] / 4 + 1) encoding_ = "UTF-16LE";
  if (zeros[0] > sample / 4 && zeros[1] < zeros[0] / 4 + 1) encoding_ = "UTF-16BE";
}

bool TextReader::read_more(std::string& text) {
  std::size_t end = 0;
  for (bool more = true; end == 0 && more;) {
    pending_ += encoding_.empty() ? std::exchange(raw_, {}) : decode(raw_, encoding_, name_);
    if (pending_.find('\0') != std::string::npos) {
      fail_at(name_, 0, "the file holds zero bytes, so it is not text; save it as UTF-8 text");
    }
    if (pending_.size() > most_line_bytes) {
      fail_at(name_, 0,
              fmt::format("a line is longer than the limit of {} MB; break it up",
                          most_line_bytes >> 20U));
    }
    more = read_bytes();
    // A last "\r" may be half of "\r\n".
    end = more ? std::string_view(pending_).substr(0, pending_.size() - 1).find_last_of("\r\n") + 1
               : pending_.size();
    if (more && end > 0 && pending_[end - 1] == '\r' && pending_[end] == '\n') ++end;
  }
  if (end == 0) {
    if (!raw_.empty())
      fail_at(name_, 0, "the file ends in the middle of a character; save it again");
    return false;
  }
  std::string piece = pending_.substr(0, end);
  pending_.erase(0, end);
  if (!is_utf8(piece)) {
    piece = mend(piece, name_);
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
