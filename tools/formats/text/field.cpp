#include "tools/formats/text/field.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {
namespace {

const toml::node& node_of(const void* node) { return *static_cast<const toml::node*>(node); }

std::string joined(const std::string& path, std::string_view key) {
  return path.empty() ? std::string(key) : fmt::format("{}.{}", path, key);
}

}  // namespace

Field::Field(const void* node, std::string path, std::string_view file)
    : node_(node), path_(std::move(path)), file_(file) {}

void Field::fail(std::string_view message) const {
  const toml::source_region& source = node_of(node_).source();
  const std::string text =
      path_.empty() ? std::string(message) : fmt::format("{}: {}", path_, message);
  if (source.path && *source.path != file_) fail_at(*source.path, 0, text);
  fail_at(file_, path_.empty() ? 0 : source.begin.line, text);
}

bool Field::is_table() const { return node_of(node_).is_table(); }
bool Field::is_array() const { return node_of(node_).is_array(); }
bool Field::is_text() const { return node_of(node_).is_string(); }

void Field::allow(const std::vector<std::string>& keys) const {
  for (const auto& [key, value] : entries()) {
    if (std::ranges::find(keys, key) == keys.end())
      value.fail("unknown key; " + suggestion(key, keys));
  }
}

std::optional<Field> Field::find(std::string_view key) const {
  if (!is_table()) fail("this must be a table of keys and values");
  const toml::node* child = node_of(node_).as_table()->get(key);
  if (child == nullptr) return std::nullopt;
  return Field(child, joined(path_, key), file_);
}

Field Field::get(std::string_view key, std::string_view example) const {
  const std::optional<Field> child = find(key);
  if (!child) fail(fmt::format("'{}' is missing; add it, as in {}", key, example));
  return *child;
}

std::vector<std::pair<std::string, Field>> Field::entries() const {
  if (!is_table()) fail("this must be a table of keys and values");
  std::vector<std::pair<std::string, Field>> all;
  for (const auto& [key, child] : *node_of(node_).as_table()) {
    all.emplace_back(key.str(), Field(&child, joined(path_, key.str()), file_));
  }
  std::ranges::stable_sort(all, [](const auto& a, const auto& b) {
    return node_of(a.second.node_).source().begin < node_of(b.second.node_).source().begin;
  });
  return all;
}

std::vector<Field> Field::items() const {
  if (!is_array()) fail(fmt::format("{} must be a list in square brackets", json()));
  std::vector<Field> all;
  for (const toml::node& item : *node_of(node_).as_array()) all.emplace_back(&item, path_, file_);
  return all;
}

std::vector<Field> Field::tables(std::string_view key, std::size_t most) const {
  const std::optional<Field> list = find(key);
  if (!list) return {};
  if (!list->is_array())
    list->fail(fmt::format("write each one under [[{}]], with double brackets", key));
  std::vector<Field> all = list->items();
  if (all.size() > most) {
    all[most].fail(fmt::format("there are {} of these, and the limit is {}; merge or remove some",
                               all.size(), most));
  }
  return all;
}

std::string Field::text() const {
  if (!is_text()) fail(fmt::format("{} must be text in quotes", json()));
  return node_of(node_).as_string()->get();
}

std::string Field::name() const {
  std::string given(trimmed(node_of(node_).is_integer() ? json() : text()));
  if (given.empty() || given.size() > limits::name_bytes) {
    fail(fmt::format("a name must have from 1 to {} characters", limits::name_bytes));
  }
  return given;
}

bool Field::is_infinite() const {
  return node_of(node_).value_or(0.0) == std::numeric_limits<double>::infinity();
}

bool Field::flag() const {
  if (const auto* value = node_of(node_).as_boolean()) return value->get();
  if (!is_text()) fail(fmt::format("{} must be true or false", json()));
  return choice({"false", "true", "no", "yes"}) % 2 == 1;
}

std::size_t Field::choice(const std::vector<std::string>& words) const {
  std::string given = text();
  if (const std::size_t dash = given.find("–"); dash != std::string::npos) given.erase(dash, 3);
  const auto word = std::ranges::find(words, folded(given), folded);
  if (word == words.end())
    fail(fmt::format("{} is not known; {}", in_quotes(text()), suggestion(given, words)));
  return static_cast<std::size_t>(word - words.begin());
}

double Field::number(Range allowed, const Parse& parse) const {
  const toml::node& node = node_of(node_);
  double value = 0;
  if (is_text()) {
    const std::string given = text();
    value = blame([&] { return parse ? parse(given) : parse_number(given); });
  } else if (node.is_integer()) {
    value = static_cast<double>(node.as_integer()->get());
  } else if (node.is_floating_point()) {
    value = node.as_floating_point()->get();
  } else {
    fail(fmt::format("{} must be one number", json()));
  }
  if (std::isnan(value)) fail("nan is not a number; give one");
  if (!allowed.contains(value)) {
    fail(fmt::format("{} is out of range; it must be from {:g} to {:g}",
                     is_text() ? in_quotes(text()) : fmt::format("{}", value), allowed.low,
                     allowed.high));
  }
  return value;
}

long long Field::integer(long long least, long long most) const {
  const auto* exact = node_of(node_).as_integer();
  const auto parse = [](std::string_view text) {
    if (std::ranges::none_of(text, is_digit))
      throw InvalidInput(in_quotes(text) + " is not a whole number; write one such as 2");
    return parse_number(text);
  };
  const double value = exact != nullptr ? 0 : number({-9e18, 9e18}, parse);
  const long long whole = exact != nullptr ? exact->get() : static_cast<long long>(value);
  if (value != std::floor(value) || whole < least || whole > most) {
    fail(fmt::format("{} must be a whole number from {} to {}", json(), least, most));
  }
  return whole;
}

Range Field::range(const std::function<double(const Field&)>& read) const {
  if (!is_array()) return Range::exactly(read(*this));
  const std::vector<Field> ends = items();
  if (ends.size() != 2) {
    fail(fmt::format("a range has two values, [low, high], and this has {}{}", ends.size(),
                     ends.size() > 2 ? "; write a decimal comma as a point" : ""));
  }
  const Range given{read(ends[0]), read(ends[1])};
  if (given.low > given.high)
    fail(fmt::format("the range {} is reversed; put the lower value first", json()));
  return given;
}

std::string Field::json() const {
  const toml::node& node = node_of(node_);
  if (const auto* real = node.as_floating_point(); real != nullptr && std::isfinite(real->get())) {
    return fmt::format("{}", real->get());
  }
  std::string text;
  if (is_array()) {
    for (const Field& item : items()) text += (text.empty() ? "" : ", ") + item.json();
    return "[" + text + "]";
  }
  std::ostringstream stream;
  stream << toml::json_formatter(node, toml::format_flags::quote_dates_and_times |
                                           toml::format_flags::quote_infinities_and_nans |
                                           toml::format_flags::allow_unicode_strings);
  text = stream.str();
  std::ranges::replace(text, '\n', ' ');
  return text;
}

double read_duration(const Field& field) {
  return field.number(limits::rates, [](std::string_view text) { return parse_duration(text); });
}

double read_rate(const Field& field) { return field.number(limits::rates, parse_rate); }

double read_arrival_rate(const Field& field) {
  return field.number({0, limits::rates.high}, parse_rate) == 0 ? 0 : read_rate(field);
}

double read_patience(const Field& field) {
  const std::string word = folded(field.is_text() ? field.text() : "");
  const bool endless = word == "inf" || word == "infinite" || word == "infinity" || word == "∞" ||
                       field.is_infinite();
  if (!endless && field.is_text() && std::ranges::none_of(word, is_digit))
    field.fail(field.json() +
               " is not a time; write one such as \"5min\", or \"inf\" if nobody hangs up");
  return endless ? std::numeric_limits<double>::infinity() : read_duration(field);
}

}  // namespace holdfast
