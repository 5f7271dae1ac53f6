#include "tools/formats/logs/switch_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "tools/formats/text/line_rows.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_file.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

constexpr std::size_t required_keys = 4;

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

std::string queue_word(const QueueRule& rule) {
  return fmt::format("{}/{}/{}", rule.priority, rule.places ? std::to_string(*rule.places) : "any",
                     rule.time_out ? fmt::format("{:.0f}ms", 1000 * *rule.time_out) : "none");
}

QueueRule parse_queue_word(std::string_view word) {
  const auto fail = [quoted = in_quotes(word)] {
    throw InvalidInput(quoted +
                       " is not PRIORITY/PLACES/TIME-OUT, as export writes it; correct it");
  };
  const auto whole = [&](std::string_view text, double least) {
    const double value = plain_number(text).value_or(0.5);
    if (value != std::floor(value) || value < least || value > 1e9) fail();
    return static_cast<int>(value);
  };
  QueueRule rule{whole(take_until(word, '/'), -1e9)};
  if (const std::string_view places = take_until(word, '/'); places != "any")
    rule.places = whole(places, 0);
  if (word == "none") return rule;
  const double milliseconds =
      word.ends_with("ms") ? plain_number(word.substr(0, word.size() - 2)).value_or(0) : 0;
  if (milliseconds < 1 || milliseconds > 1e10) fail();
  rule.time_out = milliseconds / 1000;
  return rule;
}

bool switch_log_line(std::string_view line, std::vector<std::string_view>& fields,
                     std::string& name) {
  static const std::vector<std::string_view> keys = switch_log_fields();
  constexpr std::size_t outcome = 2, call_class = 3;
  const std::size_t mark = line.find(switch_log_mark);
  if (mark == npos) return false;
  fields.assign(keys.size(), {});
  line.remove_prefix(mark + switch_log_mark.size());
  // A journal or a container may have put the line into a JSON string.
  for (line = trimmed(line.substr(0, line.find_first_of("\"\\"))); !line.empty();) {
    std::string_view word = take_until(line, ' ');
    const auto key = std::ranges::find(keys, take_until(word, '='));
    if (key != keys.end()) fields[static_cast<std::size_t>(key - keys.begin())] = word;
  }
  percent_decode(fields[call_class], name);
  fields[call_class] = name;
  return !name.empty() && (fields[outcome] == "admitted" || fields[outcome] == "blocked");
}

std::unique_ptr<Rows> switch_rows(const Source& source, std::string_view head) {
  std::string name;
  for (Fields first; head.find(switch_log_mark) != npos;) {
    head.remove_prefix(head.find(switch_log_mark));
    if (!switch_log_line(take_line(head), first, name)) continue;
    std::vector<std::size_t> kept;
    for (std::size_t key = 0; key < first.size(); ++key) {
      if (key < required_keys || !first[key].empty()) kept.push_back(key);
    }
    const auto keep = [kept](Fields& fields) {
      for (std::size_t i = 0; i < kept.size(); ++i) fields[i] = fields[kept[i]];
      fields.resize(kept.size());
    };
    Fields header = switch_log_fields();
    keep(header);
    const auto format = [keep, name](std::string_view line, Fields& fields) mutable {
      if (!switch_log_line(line, fields, name)) return false;
      keep(fields);
      return true;
    };
    return line_rows(source, format, header);
  }
  return nullptr;
}

SwitchLines find_switch_lines(const Source& source) {
  TextReader reader(source);
  const Fields keys = switch_log_fields();
  std::vector<bool> seen(keys.size());
  SwitchLines found;
  Fields fields;
  std::string name;
  for (std::string text; reader.read_more(text); text.clear()) {
    if (text.find(switch_log_mark) == npos) continue;
    found.any_marked = true;
    bool may_be_new = false;
    for (std::size_t key = 0; key < keys.size(); ++key)
      may_be_new = may_be_new || (!seen[key] && text.find(fmt::format("{}=", keys[key])) != npos);
    for (std::string_view lines = text; may_be_new && !lines.empty();) {
      if (!switch_log_line(take_line(lines), fields, name)) continue;
      if (found.fullest_call.empty()) found.fullest_call = switch_log_mark;
      for (std::size_t key = 0; key < keys.size(); ++key) {
        if (seen[key] || fields[key].empty()) continue;
        seen[key] = true;
        found.fullest_call += fmt::format("{}={} ", keys[key], percent_encoded(fields[key]));
      }
    }
  }
  return found;
}

}  // namespace holdfast
