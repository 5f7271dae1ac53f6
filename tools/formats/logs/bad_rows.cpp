#include "tools/formats/logs/bad_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_counted = 1000;

/// "12-03:00" and "1-22:15" are both "9-9:9".
std::string form_of(std::string_view value) {
  std::string form;
  for (const char c : value.substr(0, 100)) {
    const char kind = is_digit(c) ? '9' : is_letter(c) ? 'a' : c;
    if (!form.ends_with(kind)) form += kind;
  }
  return form;
}

}  // namespace

void BadRows::add(std::string message, std::string_view value, bool is_length) {
  if (rows_++ == 0) first_ = std::move(message);
  const std::string form = form_of(value);
  // Even one length in an unknown notation may be the longest call. A slip has one run of digits.
  holds_a_length_ =
      holds_a_length_ ||
      (is_length && (std::ranges::count(form, '9') > 1 || form.find("9 a") != std::string::npos));
  if (forms_.size() < most_counted || forms_.contains(form))
    ++forms_.try_emplace(form, Form{0, in_quotes(value)}).first->second.rows;
}

const BadRows::Form& BadRows::commonest() const {
  return std::ranges::max_element(forms_, {}, [](const auto& form) { return form.second.rows; })
      ->second;
}

bool BadRows::is_settled() const { return rows_ >= most_counted; }

std::string BadRows::message() const {
  if (commonest().rows > 1) {
    return fmt::format(
        "{}. {}{} rows fail in the form of {}, so leaving them out would bias the result", first_,
        is_settled() ? "At least " : "", commonest().rows, commonest().example);
  }
  return holds_a_length_ || is_settled()
             ? first_
             : first_ + " (or pass over such rows with --skip-bad-rows)";
}

std::string BadRows::warning() const {
  if (empty() || commonest().rows == 1) return "";
  return fmt::format(
      "{} of the rows passed over have the form of {}; if they are a kind of call, such as the "
      "long ones, the result is biased",
      commonest().rows, commonest().example);
}

}  // namespace holdfast
