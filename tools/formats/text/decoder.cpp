#include "tools/formats/text/decoder.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "tools/formats/text/text.hpp"

namespace holdfast {

Decoder::Decoder(std::string encoding, const Source& source)
    : encoding_(std::move(encoding)), file_(source.title()), forgiving_(source.forgiving) {
  iconv_t opened = iconv_open("UTF-8", encoding_.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    fail_at(file_, 0,
            fmt::format("unknown encoding {}; 'iconv -l' lists the names", in_quotes(encoding_)));
  }
  converter_.reset(opened, iconv_close);
}

std::string Decoder::decode(std::string& bytes) {
  const std::string name = folded(encoding_);
  const std::size_t unit = name.starts_with("utf32") ? 4 : name.starts_with("utf16") ? 2 : 1;
  std::string text;
  std::array<char, 4096> room{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  while (in_left > 0) {
    char* out = room.data();
    std::size_t out_left = room.size();
    const bool stopped =
        iconv(converter_.get(), &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1);
    const int cause = stopped ? errno : 0;
    text.append(room.data(), out);
    if (cause == EINVAL) break;
    if (cause != EILSEQ) continue;
    if (!forgiving_) {
      fail_at(file_, 0, fmt::format("the file is not valid {} text; save it as UTF-8", encoding_));
    }
    text += stray_mark;
    in += std::min(unit, in_left);
    in_left -= std::min(unit, in_left);
  }
  bytes.erase(0, bytes.size() - in_left);
  return text;
}

std::string Decoder::finish() {
  std::array<char, 64> room{};
  char* out = room.data();
  std::size_t out_left = room.size();
  iconv(converter_.get(), nullptr, nullptr, &out, &out_left);
  return {room.data(), out};
}

std::string mended(std::string_view text, const Source& source) {
  Decoder decoder("WINDOWS-1252", source);
  std::array<std::string, 128> known;
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length > 0) {
      result += text.substr(0, length);
    } else {
      std::string& character = known[static_cast<unsigned char>(text[0]) - 128U];
      std::string byte(1, text[0]);
      if (character.empty()) character = decoder.decode(byte);
      result += character;
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

}  // namespace holdfast
