#include "tools/formats/text/json_rows.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>

#include "tools/formats/text/json_objects.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

using Json = nlohmann::json;

/// Spreads an object's values over columns. Numbers keep their digits, and lists are left out.
class Record final : public Json::json_sax_t {
 public:
  std::vector<std::string> names, values;
  bool learning = true;  ///< a new key makes a new column

  bool read(std::string_view line) {
    for (std::string& value : values) value.clear();
    path_.clear();
    outer_.clear();
    lists_ = 0;
    return line.starts_with('{') && Json::sax_parse(line, this);
  }

  bool null() override { return put(""); }
  bool boolean(bool value) override { return put(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return put(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return put(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return put(text); }
  bool string(string_t& text) override { return put(trimmed(text)); }
  bool binary(binary_t& /*bytes*/) override { return true; }
  bool start_object(std::size_t /*size*/) override {
    if (!outer_.empty()) path_ += '.';
    outer_.push_back(path_.size());
    return true;
  }
  bool key(string_t& name) override {
    path_.resize(outer_.back());
    path_ += name;
    return true;
  }
  bool end_object() override {
    outer_.pop_back();
    return true;
  }
  bool start_array(std::size_t /*size*/) override { return ++lists_ > 0; }
  bool end_array() override { return lists_-- > 0; }
  bool parse_error(std::size_t /*at*/, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    return false;
  }

 private:
  bool put(std::string_view value) {
    if (lists_ > 0 || path_.size() > limits::name_bytes) return true;
    auto column = columns_.find(path_);
    if (column == columns_.end()) {
      if (!learning || names.size() == limits::columns) return true;
      column = columns_.emplace(path_, names.size()).first;
      names.push_back(path_);
      values.emplace_back();
    }
    values[column->second] = value;
    return true;
  }

  std::map<std::string, std::size_t> columns_;
  std::string path_;
  std::vector<std::size_t> outer_;  // the length of the path to each open object
  int lists_ = 0;
};

class JsonRows final : public TextRows {
 public:
  /// Without `objects`, each line is one.
  JsonRows(const Source& source, std::string_view head, std::optional<JsonObjects> objects)
      : TextRows(source), objects_(objects) {
    if (objects) objects->add(head);
    while (const auto text = objects ? objects->next() : std::nullopt) record_.read(*text);
    while (!objects && !head.empty()) record_.read(trimmed(take_line(head)));
    record_.learning = false;
    if (record_.names.empty())
      fail_at(name_, 1, "this is JSON, but holds no objects; give one object for each row");
  }

  bool next() override {
    if (!std::exchange(named_, true)) {
      cells_.assign(record_.names.begin(), record_.names.end());
      if (finish_row()) return true;
    }
    while (const std::optional<std::string_view> text = objects_ ? next_object() : next_line()) {
      const bool whole = record_.read(trimmed(*text));
      fault_ = whole ? "" : "this is not one whole JSON object; correct it";
      cells_.assign(record_.values.begin(), record_.values.end());
      if (!whole) cells_ = {trimmed(*text)};
      if (finish_row()) return true;
    }
    return false;
  }

 private:
  std::optional<std::string_view> next_object() {
    JsonObjects& objects = objects_.value();
    std::optional<std::string_view> text = objects.next();
    for (; !text && reader_.read_more(buffer_); text = objects.next()) {
      if (objects.unfinished_bytes() > limits::line_bytes)
        fail("a bracket or a quote opens here and never closes; correct it");
      objects.add(std::exchange(buffer_, {}));
    }
    line_ = objects.line();
    if (!text && objects.is_cut_off()) fail("the JSON ends too soon; export it again");
    return text;
  }

  std::optional<JsonObjects> objects_;
  Record record_;
  bool named_ = false;
};

bool opens_object(std::string_view text) {
  const auto take = [&](char c) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    const bool there = text.starts_with(c);
    if (there) text.remove_prefix(1);
    return there;
  };
  take('[');
  return take('{') && take('"');
}

/// A program may write other lines among them, above all when it starts.
bool are_json_lines(std::string_view head) {
  int objects = 0, others = 0;
  while (!head.empty() && objects + others < 200) {
    const std::string_view line = take_line(head);
    if (!trimmed(line).empty())
      ++(line.starts_with('{') && trimmed(line).ends_with('}') ? objects : others);
  }
  return objects > std::max(others, 1);
}

}  // namespace

std::unique_ptr<Rows> json_rows(const Source& source, std::string_view head) {
  if (!trimmed(head).starts_with("[\n") && are_json_lines(head))
    return std::make_unique<JsonRows>(source, head, std::nullopt);
  return opens_object(head) ? std::make_unique<JsonRows>(source, head, JsonObjects(head)) : nullptr;
}

}  // namespace holdfast
