#include "tools/formats/text/text.hpp"

#include <fmt/format.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <numeric>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

unsigned byte_at(std::string_view text, std::size_t i) {
  return static_cast<unsigned char>(text[i]);
}

bool is_control(unsigned code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view no_break = "\xC2\xA0";
  const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty()) {
    if (is_space(text.front())) {
      text.remove_prefix(1);
    } else if (is_space(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(no_break)) {
      text.remove_prefix(2);
    } else if (text.ends_with(no_break)) {
      text.remove_suffix(2);
    } else {
      break;
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string folded(std::string_view text) {
  std::string name = lower_case(trimmed(text));
  std::erase_if(name, [](char c) { return c == ' ' || c == '-' || c == '_'; });
  return name;
}

unsigned code_point(std::string_view character) {
  if (character.size() == 1) return byte_at(character, 0);
  unsigned code = byte_at(character, 0) & (0x7FU >> character.size());
  for (std::size_t i = 1; i < character.size(); ++i)
    code = code << 6U | (byte_at(character, i) & 0x3FU);
  return code;
}

std::string skeleton(std::string_view text) {
  UErrorCode error = U_ZERO_ERROR;
  auto letters =
      icu::UnicodeString::fromUTF8({text.data(), static_cast<std::int32_t>(text.size())});
  for (const icu::Normalizer2* form : {icu::Normalizer2::getNFKCCasefoldInstance(error),
                                       icu::Normalizer2::getNFDInstance(error)}) {
    if (form != nullptr) letters = form->normalize(letters, error);
  }
  for (std::int32_t i = letters.length(); i-- > 0;) {
    if (u_charType(letters[i]) == U_NON_SPACING_MARK) letters.remove(i, 1);
  }
  std::string plain;
  return folded(letters.toUTF8String(plain));
}

std::size_t character_length(std::string_view text) {
  const unsigned lead = byte_at(text, 0);
  if (lead < 0x80) return 1;
  const std::size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte_at(text, i) & 0xC0U) != 0x80) return 0;
  }
  const unsigned code = code_point(text.substr(0, length));
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  return overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

bool is_utf8(std::string_view text) {
  // Most text is ASCII, and is passed over eight bytes at a time.
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    if ((word & 0x8080808080808080) != 0) break;
  }
  while (!text.empty()) {
    if (byte_at(text, 0) < 0x80) {
      text.remove_prefix(1);
      continue;
    }
    const std::size_t length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) {
      shown += fmt::format("\\x{:02X}", byte_at(text, 0));
    } else if (const unsigned code = code_point(text.substr(0, length)); is_control(code)) {
      shown += fmt::format("\\u{:04X}", code);
    } else {
      shown += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

std::string in_quotes(std::string_view text) {
  std::size_t end = std::min<std::size_t>(text.size(), 60);
  while (end > 0 && end < text.size() && (byte_at(text, end) & 0xC0U) == 0x80) --end;
  return fmt::format("'{}{}'", printable(text.substr(0, end)), end < text.size() ? "..." : "");
}

std::string wrapped(std::string_view text, std::string_view prefix, std::size_t width) {
  std::string lines;
  while (!text.empty()) {
    const std::size_t space = text.size() > width ? text.rfind(' ', width) : std::string_view::npos;
    lines += fmt::format("{}{}\n", prefix, printable(text.substr(0, space)));
    text.remove_prefix(space == std::string_view::npos ? text.size() : space + 1);
  }
  return lines;
}

std::string listed(std::span<const std::string> items, std::string_view last_joint) {
  const std::size_t shown = std::min<std::size_t>(items.size(), 20);
  std::string list;
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) list += i + 1 == items.size() ? fmt::format(" {} ", last_joint) : ", ";
    list += items[i];
  }
  if (shown < items.size()) list += fmt::format(" {} {} more", last_joint, items.size() - shown);
  return list;
}

std::string in_full(std::span<const std::string> items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i)
    text += (i == 0 ? "" : i + 1 == items.size() ? " and " : ", ") + items[i];
  return text;
}

std::string suggestion(std::string_view word, std::span<const std::string> choices) {
  if (choices.empty()) return "there are none to choose from";
  const std::string plain = folded(word.substr(0, 80));
  const auto distance = [&](const std::string& choice) {
    return edit_distance(plain, folded(choice.substr(0, 80)));
  };
  const std::string nearest = std::ranges::min(choices, {}, distance);
  if (distance(nearest) <= (plain.size() + 2) / 3) {
    return fmt::format("did you mean {}?", in_quotes(nearest));
  }
  return "use " + listed(choices);
}

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const std::string_view character =
        text.substr(0, std::max<std::size_t>(character_length(text), 1));
    if (character == "\"" || character == "\\" || character_length(text) == 0) quoted += '\\';
    quoted += printable(character);
    text.remove_prefix(character.size());
  }
  return quoted + '"';
}

std::size_t place_of_name(std::string_view kind, std::string_view name,
                          std::span<const std::string> names) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    throw InvalidInput(
        fmt::format("no {} is named {}; {}", kind, in_quotes(name), suggestion(name, names)));
  return static_cast<std::size_t>(found - names.begin());
}

bool naturally_before(std::string_view one, std::string_view other) {
  // A number sorts by its count of digits first. Names that tie, as 01 and 1 do, go by their bytes.
  const auto key = [](std::string_view name) {
    std::string sorted;
    for (auto at = name.begin(); at != name.end();) {
      const auto end = std::find_if_not(at, name.end(), is_digit);
      if (end == at) {
        sorted += *at++;
        continue;
      }
      const std::string_view digits(std::find_if(at, end, [](char c) { return c != '0'; }), end);
      sorted += fmt::format("{:010}{}", digits.size(), digits);
      at = end;
    }
    return std::pair(sorted, name);
  };
  return key(one) < key(other);
}

}  // namespace holdfast
