#include "tools/formats/text/decoder.hpp"

#include <fmt/format.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <array>
#include <span>

#include "tools/formats/text/text.hpp"

namespace holdfast {

struct Decoder::Converters {
  icu::LocalUConverterPointer from, to;
  std::array<UChar, 1024> pivot{};
  UChar *pivot_read = pivot.data(), *pivot_written = pivot.data();
};

Decoder::Decoder(std::string encoding, const Source& source)
    : encoding_(std::move(encoding)),
      file_(source.title()),
      converters_(std::make_unique<Converters>()) {
  UErrorCode error = U_ZERO_ERROR;
  converters_->from.adoptInstead(ucnv_open(encoding_.c_str(), &error));
  converters_->to.adoptInstead(ucnv_open("UTF-8", &error));
  if (!source.forgiving)
    ucnv_setToUCallBack(converters_->from.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr,
                        nullptr, &error);
  if (U_FAILURE(error) != 0)
    fail_at(file_, 0,
            fmt::format("unknown encoding {}; write one such as CP1251, ISO-8859-2 or Shift_JIS",
                        in_quotes(encoding_)));
}

Decoder::~Decoder() = default;

std::string Decoder::decode(std::string_view bytes, bool is_last) {
  auto& [from, to, pivot, pivot_read, pivot_written] = *converters_;
  std::string text;
  std::array<char, 4096> room{};
  const char *in = bytes.empty() ? "" : bytes.data(), *end = in + bytes.size();
  for (UErrorCode error = U_BUFFER_OVERFLOW_ERROR; error == U_BUFFER_OVERFLOW_ERROR;) {
    error = U_ZERO_ERROR;
    char* out = room.data();
    ucnv_convertEx(to.getAlias(), from.getAlias(), &out, room.data() + room.size(), &in, end,
                   pivot.data(), &pivot_read, &pivot_written, pivot.data() + pivot.size(), 0,
                   is_last ? 1 : 0, &error);
    text.append(room.data(), out);
    if (U_FAILURE(error) != 0 && error != U_BUFFER_OVERFLOW_ERROR)
      fail_at(file_, 0, fmt::format("the file is not valid {} text; save it as UTF-8", encoding_));
  }
  return text;
}

std::string take_byte_order_mark(std::string& bytes) {
  UErrorCode error = U_ZERO_ERROR;
  std::int32_t length = 0;
  const char* name = ucnv_detectUnicodeSignature(
      bytes.data(), static_cast<std::int32_t>(bytes.size()), &length, &error);
  // The marks of other encodings are ordinary text in these.
  if (name == nullptr || !std::string_view(name).starts_with("UTF-") || name[4] == '7') return "";
  bytes.erase(0, static_cast<std::size_t>(length));
  return name;
}

/// A few names in a table are little to go by, so the commonest code page wins a near tie, and a
/// few letters are nothing.
std::string likely_encoding(std::string_view bytes) {
  constexpr int certain = 100, near_tie = 10;
  UErrorCode error = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&error));
  ucsdet_setText(detector.getAlias(), bytes.data(), static_cast<std::int32_t>(bytes.size()),
                 &error);
  std::int32_t count = 0;
  const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, &error);
  const int best = count > 0 ? ucsdet_getConfidence(matches[0], &error) : 0;
  int western = near_tie;
  for (const UCharsetMatch* match : std::span(matches, static_cast<std::size_t>(count))) {
    const std::string_view name = ucsdet_getName(match, &error);
    if (name == "ISO-8859-1" || name == "windows-1252")
      western = ucsdet_getConfidence(match, &error);
  }
  const bool has_enough =
      std::ranges::count_if(bytes, [](char c) { return (c & 0x80) != 0; }) >= 10;
  return best == certain || (has_enough && best > std::max(western, near_tie) + near_tie)
             ? ucsdet_getName(matches[0], &error)
             : "Windows-1252";
}

}  // namespace holdfast
