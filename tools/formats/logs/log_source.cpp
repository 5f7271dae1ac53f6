#include "tools/formats/logs/log_source.hpp"

#include <algorithm>

#include "tools/formats/logs/layout_file.hpp"
#include "tools/formats/text/envelope.hpp"
#include "tools/formats/text/line_rows.hpp"
#include "tools/formats/text/pattern.hpp"
#include "tools/formats/text/text_rows.hpp"
#include "tools/formats/text/workbook.hpp"

namespace holdfast {
namespace {

/// Servers also log their start, their errors and their neighbours' health.
constexpr int lines_per_call = 10, lines_tried = 200;

/// Whether enough lines fit its expression, and fill the columns that it must have.
bool fits_lines(const KnownLayout& known, std::string_view head, bool is_lenient) {
  Pattern pattern(known.line);
  pattern.compile_to_machine_code();
  const std::vector<std::string>& names = pattern.names();
  std::vector<std::string> filled;
  int lines = 0, fitting = 0;
  for (Fields fields; !head.empty() && (is_lenient || lines < lines_tried); ++lines) {
    if (!pattern.split(take_line(head), fields)) continue;
    ++fitting;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!fields[i].empty() && std::ranges::count(filled, names[i]) == 0)
        filled.push_back(names[i]);
    }
  }
  return fitting > (is_lenient ? 0 : lines / lines_per_call) &&
         std::ranges::all_of(known.has, [&](const KnownLayout::Choices& choices) {
           return std::ranges::find_first_of(choices, filled) != choices.end();
         });
}

/// A table may hold whole lines of a log in one of its columns.
bool starts_with_a_header(std::string_view head) {
  const std::string_view line = take_line(head);
  return line.find(',') < line.find(' ') && !line.starts_with('{') && !is_digit(line[0]);
}

}  // namespace

LogSource::LogSource(Source source, const LogOptions& options, bool is_lenient)
    : file(std::move(source)), known(options.layout) {
  if (is_workbook(file)) return;
  if (!file.sheet.empty()) fail_at(file.title(), 0, "--sheet is for workbooks; remove it");
  const std::string head = head_of(file);
  file.envelope = envelope_of(head);
  if (file.envelope != Envelope::none) {
    const std::string inner = head_of(file);
    if (known || find_known(inner, is_lenient) || file.envelope == Envelope::kubernetes ||
        inner.find("\n{") != npos)
      return;
    file.envelope = Envelope::none;
  }
  if (!known && file.separator == 0) find_known(head, is_lenient);
}

bool LogSource::find_known(const std::string& head, bool is_lenient) {
  const auto splits = [&](const KnownLayout& own) {
    if (own.logic != nullptr && own.logic->rows != nullptr)
      return own.logic->rows(file, head) != nullptr;
    return !own.line.empty() && !starts_with_a_header(head) && fits_lines(own, head, is_lenient);
  };
  for (const auto& [name, own] : shipped_layouts()) {
    if (!splits(*own)) continue;
    known = own;
    return true;
  }
  return false;
}

void LogSource::go_by(std::string telling_line) {
  telling_line_ = std::move(telling_line);
  find_known(telling_line_, true);
}

std::unique_ptr<Rows> LogSource::open() const {
  if (known && !known->line.empty()) return line_rows(file, known->line);
  if (!known || known->logic == nullptr || known->logic->rows == nullptr) return open_rows(file);
  auto rows = known->logic->rows(file, telling_line_.empty() ? head_of(file) : telling_line_);
  if (!rows) fail_at(file.title(), 0, "this is not a log of " + known->name + "; check --layout");
  return rows;
}

}  // namespace holdfast
