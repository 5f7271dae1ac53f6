#include "tools/formats/text/rows.hpp"

#include "tools/formats/text/access_log.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/json_lines.hpp"
#include "tools/formats/text/queue_events.hpp"
#include "tools/formats/text/spaced_table.hpp"
#include "tools/formats/text/switch_log.hpp"
#include "tools/formats/text/workbook.hpp"

namespace holdfast {

std::unique_ptr<Rows> open_rows(const Source& source) {
  if (source.member.empty() && is_workbook(members_of(source))) return workbook_rows(source);
  if (!source.sheet.empty()) fail_at(source.title(), 0, "--sheet is for workbooks; remove it");
  std::string head = source.telling_line;
  if (head.empty()) TextReader(source).read_more(head);
  if (auto rows = switch_rows(source, head)) return rows;
  if (auto rows = json_rows(source, head)) return rows;
  if (auto rows = access_rows(source, head)) return rows;
  if (auto rows = queue_rows(source, head)) return rows;
  if (auto rows = spaced_rows(source, head)) return rows;
  return std::make_unique<CsvReader>(source);
}

}  // namespace holdfast
