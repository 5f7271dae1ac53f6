#include "tools/formats/text/toml_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/source.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// The parser recurses on brackets and on dotted keys, so both are counted before it runs.
void check_nesting(std::string_view text, std::string_view file) {
  std::size_t line = 1;
  std::size_t depth = 0;
  std::size_t dots = 0;
  std::string_view closer;  // what ends the string or comment that we are in
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\n') ++line;
    if (!closer.empty()) {
      if (c == '\\' && closer[0] == '"' && i + 1 < text.size() && text[i + 1] != '\n') {
        ++i;
      } else if (text.substr(i).starts_with(closer)) {
        i += std::exchange(closer, {}).size() - 1;
      }
    } else if (c == '"' || c == '\'') {
      closer = text.substr(i, text.substr(i, 3) == std::string(3, c) ? 3 : 1);
      i += closer.size() - 1;
    } else if (c == '#') {
      closer = "\n";
    } else if (c == '[' || c == '{') {
      ++depth;
    } else if ((c == ']' || c == '}') && depth > 0) {
      --depth;
    }
    dots = c == '\n' || (closer.empty() && (c == ',' || c == '='))
               ? 0
               : dots + (closer.empty() && c == '.' ? 1 : 0);
    if (depth > limits::nesting || dots > limits::nesting) {
      fail_at(
          file, line,
          fmt::format("the nesting is deeper than the limit of {}; flatten it", limits::nesting));
    }
  }
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != npos; --number) text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find('\n'));
}

std::string mend_for(std::string_view line) {
  line = line.substr(0, line.find('#'));
  for (const std::string_view quote : {"“", "”", "„", "‘", "’"}) {
    if (line.find(quote) != npos) return "replace the curly quotes by straight ones";
  }
  if (line.find("\u00A0") != npos) return "replace the no-break space by a plain one";
  const std::string_view value =
      trimmed(line.substr(std::min(line.find('='), line.size() - 1) + 1));
  if (line.find('=') == npos || value.empty())
    return "write each line as key = value, or as [section]";
  const std::size_t comma = value.find(',');
  if (comma != npos && comma > 0 && comma + 1 < value.size() && is_digit(value[comma - 1]) &&
      is_digit(value[comma + 1]) && value[0] != '[') {
    return "write a decimal comma as a point";
  }
  if (value.find('\\') != npos) return "write a path with / or in single quotes";
  if (value[0] == '.') return "put a 0 before the decimal point";
  if (lower_case(value) == "true" || lower_case(value) == "false")
    return "write true and false in lower case";
  if (value.find('"') == npos && value.find_first_not_of("0123456789.+-[], ") != npos) {
    return "put text, and numbers with units, in quotes";
  }
  return "correct the line";
}

}  // namespace

toml::table parse_toml(std::string_view text, std::string_view file) {
  check_nesting(text, file);
  try {
    return toml::parse(text, file);
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_of(text, error.source().begin.line);
    fail_at(
        file, error.source().begin.line,
        fmt::format("{} is not valid TOML ({}); {}", in_quotes(trimmed(line)), error.description(),
                    line.empty() ? "close what is still open" : mend_for(line)));
  }
}

}  // namespace holdfast
