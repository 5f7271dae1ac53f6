#include "tools/formats/text/access_log.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <optional>
#include "tools/formats/text/line_rows.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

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

}  // namespace

std::vector<std::string_view> haproxy_fields() {
  return {"client",   "date",   "frontend",    "backend", "server", "wait_ms",
          "total_ms", "status", "termination", "method",  "path"};
}

std::vector<std::string_view> combined_fields() {
  return {"client", "user",  "time_local", "method", "path",
          "status", "bytes", "referer",    "agent",  "request_time"};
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
  if (10 * of_haproxy > lines) return line_rows(source, haproxy_line, haproxy_fields());
  if (2 * combined <= lines) return nullptr;
  Fields header = combined_fields();
  if (timed == 0) header.pop_back();
  return line_rows(source, combined_line, header);
}

}  // namespace holdfast
