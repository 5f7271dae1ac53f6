#include "tools/formats/text/json_objects.hpp"

#include <utility>

#include "tools/formats/text/text.hpp"

namespace holdfast {

char JsonObjects::Brackets::see(char c) {
  if (std::exchange(is_escaped, false)) return 0;
  if (c == '"') in_string = !in_string;
  is_escaped = in_string && c == '\\';
  return !in_string && (c == '{' || c == '}' || c == '[' || c == ']') ? c : '\0';
}

JsonObjects::JsonObjects(std::string_view head) {
  if (trimmed(head).starts_with('[')) return;
  Brackets brackets;
  std::size_t list = 0, objects = 0, most = 0;
  int depth = 0, list_depth = 0, tops = 0;
  for (std::size_t at = 0; at < head.size() && tops < 2; ++at) {
    const char c = brackets.see(head[at]);
    if (c == '{' && depth == 0) ++tops;
    if (c == '{' && list_depth > 0 && depth == list_depth && ++objects > most) {
      most = objects;
      to_skip_ = list;
    }
    if (c == ']' && depth == list_depth) list_depth = 0;
    depth += c == '{' || c == '[' ? 1 : c != 0 ? -1 : 0;
    if (c == '[' && list_depth == 0) {
      list = at;
      list_depth = depth;
      objects = 0;
    }
  }
  is_inner_list_ = tops < 2 && most > 1;
  if (!is_inner_list_) to_skip_ = 0;
}

void JsonObjects::add(std::string_view piece) {
  text_.erase(0, start_);
  at_ -= std::exchange(start_, 0);
  if (!has_ended_) text_ += piece;
}

std::optional<std::string_view> JsonObjects::next() {
  while (at_ < text_.size() && !has_ended_) {
    if (objects_open_ == 0) start_ = at_;
    line_ += text_[at_] == '\n' ? 1U : 0U;
    if (to_skip_ > 0) {
      --to_skip_;
      ++at_;
      continue;
    }
    const char c = brackets_.see(text_[at_++]);
    if (c == 0) continue;
    depth_ += c == '{' || c == '[' ? 1 : -1;
    has_ended_ = is_inner_list_ && depth_ == 0;
    if (c == '{' && objects_open_++ == 0) first_line_ = line_;
    if (c == '}' && objects_open_ > 0 && --objects_open_ == 0)
      return std::string_view(text_).substr(start_, at_ - start_);
  }
  return std::nullopt;
}

}  // namespace holdfast
