#include "tools/formats/text/access_log.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include "tools/formats/text/switch_log.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

using Fields = std::vector<std::string_view>;
/// False if the line is not of its format.
using LineFormat = std::function<bool(std::string_view line, Fields& fields)>;

/// After any spaces. A quote that belongs to the text has a backslash before it.
std::string_view take_quoted(std::string_view& text) {
  text = trimmed(text);
  if (!text.starts_with('"')) return {};
  std::size_t end = 1;
  while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2U : 1U;
  const std::string_view part = text.substr(1, end - 1);
  text.remove_prefix(std::min(end + 1, text.size()));
  return part;
}

/// What stands before, within and after the brackets of "[02/Mar/2026:08:00:00...]".
struct Dated {
  std::string_view before, date, after;
};

std::optional<Dated> split_at_date(std::string_view line) {
  for (std::size_t at = line.find(" ["); at != npos; at = line.find(" [", at + 1)) {
    std::string_view rest = line.substr(at + 2);
    if (rest.size() < 22 || rest[2] != '/' || rest[6] != '/' || rest[11] != ':') continue;
    const std::string_view date = take_until(rest, ']');
    return Dated{line.substr(0, at), date, trimmed(rest)};
  }
  return std::nullopt;
}

void add_request(std::string_view request, Fields& fields) {
  fields.push_back(take_until(request, ' '));
  fields.push_back(request.substr(0, request.find_first_of("? ")));
}

/// Sections 8.2.2 and 8.2.3 of its configuration manual. The last timer is the whole time.
bool haproxy_line(std::string_view line, Fields& fields) {
  const std::optional<Dated> parts = split_at_date(line);
  if (!parts) return false;
  std::string_view rest = parts->after;
  const std::string_view frontend = take_until(rest, ' ');
  std::string_view server = take_until(rest, ' ');
  std::string_view timers = take_until(rest, ' ');
  const auto slashes = std::ranges::count(timers, '/');
  if (server.find('/') == npos || (slashes != 2 && slashes != 4) ||
      timers.find_first_not_of("0123456789/+-") != npos)
    return false;
  const bool is_http = slashes == 4;
  if (is_http) take_until(timers, '/');
  const std::string_view backend = take_until(server, '/');
  const std::string_view wait = take_until(timers, '/');
  const std::string_view status = is_http ? take_until(rest, ' ') : "";
  for (int passed = is_http ? 3 : 1; passed > 0; --passed) take_until(rest, ' ');
  const std::string_view client = parts->before.substr(parts->before.rfind(' ') + 1);
  fields = {client.substr(0, client.rfind(':')),
            parts->date,
            frontend,
            backend,
            server,
            wait,
            timers.substr(timers.rfind('/') + 1),
            status,
            take_until(rest, ' ')};
  rest.remove_prefix(std::min(rest.find('"'), rest.size()));
  add_request(take_quoted(rest), fields);
  return true;
}

/// nginx writes its times with three decimals, and sites put $request_time before the upstream's.
std::string_view request_time_in(std::string_view rest) {
  std::string_view first_bare;
  while (!(rest = trimmed(rest)).empty()) {
    std::string_view word = rest.starts_with('"') ? take_quoted(rest) : take_until(rest, ' ');
    const std::string_view key = word.find('=') != npos ? take_until(word, '=') : "";
    if (word.starts_with('"')) word = word.substr(1, word.find('"', 1) - 1);
    if (word.size() < 5 || word.find('.') != word.size() - 4 ||
        !std::ranges::all_of(word, [](char c) { return is_digit(c) || c == '.'; }))
      continue;
    if (key == "rt" || key == "request_time") return word;
    if (key.empty() && first_bare.empty()) first_bare = word;
  }
  return first_bare;
}

bool combined_line(std::string_view line, Fields& fields) {
  const std::optional<Dated> parts = split_at_date(line);
  if (!parts || !parts->after.starts_with('"')) return false;
  std::string_view before = parts->before;
  std::string_view rest = parts->after;
  fields = {take_until(before, ' '), before.substr(before.rfind(' ') + 1), parts->date};
  add_request(take_quoted(rest), fields);
  rest = trimmed(rest);
  const std::string_view status = take_until(rest, ' ');
  if (status.size() != 3 || !std::ranges::all_of(status, is_digit)) return false;
  fields.insert(fields.end(), {status, take_until(rest, ' ')});
  for (int quoted = 0; quoted < 2; ++quoted) fields.push_back(take_quoted(rest));
  fields.push_back(request_time_in(rest));
  return true;
}

class AccessLog final : public TextRows {
 public:
  AccessLog(const Source& source, LineFormat format, Fields header)
      : TextRows(source), format_(std::move(format)), header_(std::move(header)) {}

  bool next() override {
    if (!std::exchange(has_begun_, true)) {
      cells_ = header_;
      return finish_row();
    }
    while (const std::optional<std::string_view> line = next_line()) {
      if (format_(*line, cells_)) {
        cells_.resize(header_.size());
        return finish_row();
      }
      if (!trimmed(*line).empty() && others_++ == 0) first_other_ = line_;
    }
    cells_.clear();
    return false;
  }

  std::vector<std::string> notes() const override {
    std::vector<std::string> all = TextRows::notes();
    if (others_ > 0)
      all.push_back(
          fmt::format("{} line(s) that record no request were passed over, the first on line {}",
                      others_, first_other_));
    return all;
  }

 private:
  LineFormat format_;
  Fields header_;
  bool has_begun_ = false;
  std::size_t others_ = 0, first_other_ = 0;
};

}  // namespace

std::vector<std::string_view> haproxy_fields() {
  return {"client",   "date",   "frontend",    "backend", "server", "wait_ms",
          "total_ms", "status", "termination", "method",  "path"};
}

std::vector<std::string_view> combined_fields() {
  return {"client", "user",  "time_local", "method", "path",
          "status", "bytes", "referer",    "agent",  "request_time"};
}

std::unique_ptr<Rows> switch_rows(const Source& source, std::string_view head) {
  LineFormat format = [name = std::string()](std::string_view line, Fields& fields) mutable {
    return switch_log_line(line, fields, name);
  };
  for (Fields fields; head.find(switch_log_mark) != npos;) {
    head.remove_prefix(head.find(switch_log_mark));
    if (!format(take_line(head), fields)) continue;
    Fields header = switch_log_fields();
    while (fields[header.size() - 1].empty()) header.pop_back();
    return std::make_unique<AccessLog>(source, format, header);
  }
  return nullptr;
}

std::unique_ptr<Rows> access_rows(const Source& source, std::string_view head) {
  int lines = 0, of_haproxy = 0, combined = 0, timed = 0;
  for (Fields fields; !head.empty() && lines < 200;) {
    const std::string_view line = take_line(head);
    // A table may hold whole lines of a log in one of its columns.
    if (lines++ == 0 && line.find(',') < line.find(' ')) return nullptr;
    of_haproxy += haproxy_line(line, fields) ? 1 : 0;
    if (!combined_line(line, fields)) continue;
    ++combined;
    timed += fields.back().empty() ? 0 : 1;
  }
  // HAProxy's log also tells of its start and of its servers' health.
  if (10 * of_haproxy > lines)
    return std::make_unique<AccessLog>(source, haproxy_line, haproxy_fields());
  if (2 * combined <= lines) return nullptr;
  Fields header = combined_fields();
  if (timed == 0) header.pop_back();
  return std::make_unique<AccessLog>(source, combined_line, header);
}

}  // namespace holdfast
