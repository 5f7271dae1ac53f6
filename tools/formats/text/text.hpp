#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

inline constexpr std::size_t npos = std::string_view::npos;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || is_capital(c); }

/// Without the spaces around it, no-break spaces included.
std::string_view trimmed(std::string_view text);
/// Removes the text up to a mark, and the mark, and returns that text.
constexpr std::string_view take_until(std::string_view& text, char mark) {
  const std::string_view part = text.substr(0, text.find(mark));
  text.remove_prefix(part.size() < text.size() ? part.size() + 1 : part.size());
  return part;
}
std::string lower_case(std::string_view text);
/// In lower case, without spaces, hyphens and underscores: names that people take as the same.
std::string folded(std::string_view text);

/// The same in any script, and without accents, however they are spelled.
std::string skeleton(std::string_view text);

/// The length of the UTF-8 character that starts the text, or 0 if it is not valid.
std::size_t character_length(std::string_view text);
unsigned code_point(std::string_view character);
bool is_utf8(std::string_view text);
/// With control characters, direction overrides and stray bytes written as escapes.
std::string printable(std::string_view text);
/// For messages: in quotes, printable, and cut short if long.
std::string in_quotes(std::string_view text);

/// As a string of TOML or JSON.
std::string toml_string(std::string_view text);

/// Printable lines of at most `width` bytes, each after the prefix.
std::string wrapped(std::string_view text, std::string_view prefix, std::size_t width);
/// "a, b or c", cut short if there are many.
std::string listed(std::span<const std::string> items, std::string_view last_joint = "or");
/// "a, b and c", however many there are.
std::string in_full(std::span<const std::string> items);
/// "did you mean 'x'?" if one choice is near the word, or else a list of the choices.
std::string suggestion(std::string_view word, std::span<const std::string> choices);
/// Where a name stands among those of its kind, such as "class". Throws InvalidInput if nowhere.
std::size_t place_of_name(std::string_view kind, std::string_view name,
                          std::span<const std::string> names);

/// The order in which people list names: c1, c2, c10.
bool naturally_before(std::string_view one, std::string_view other);

}  // namespace holdfast
