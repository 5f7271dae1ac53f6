#include "tools/formats/text/switch_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

void percent_decode(std::string_view word, std::string& text) {
  text.clear();
  for (std::size_t at = 0; at < word.size(); ++at) {
    unsigned byte = 0;
    const bool is_escape =
        word[at] == '%' && at + 2 < word.size() &&
        std::from_chars(&word[at + 1], &word[at + 2] + 1, byte, 16).ptr == &word[at + 2] + 1;
    text += is_escape ? static_cast<char>(byte) : word[at];
    at += is_escape ? 2 : 0;
  }
}

}  // namespace

std::string percent_encoded(std::string_view text) {
  std::string word;
  for (const char c : text) {
    const bool is_plain = is_letter(c) || is_digit(c) || c == '_' || c == '.' || c == '-';
    word += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return word;
}

bool switch_log_line(std::string_view line, std::vector<std::string_view>& fields,
                     std::string& name) {
  static const std::vector<std::string_view> keys = switch_log_fields();
  constexpr std::size_t outcome = 2, call_class = 3;
  const std::size_t mark = line.find(switch_log_mark);
  if (mark == npos) return false;
  fields.assign(keys.size(), {});
  for (line = trimmed(line.substr(mark + switch_log_mark.size())); !line.empty();) {
    std::string_view word = take_until(line, ' ');
    const auto key = std::ranges::find(keys, take_until(word, '='));
    if (key != keys.end()) fields[static_cast<std::size_t>(key - keys.begin())] = word;
  }
  percent_decode(fields[call_class], name);
  fields[call_class] = name;
  return !name.empty() && (fields[outcome] == "admitted" || fields[outcome] == "blocked");
}

}  // namespace holdfast
