#include "tools/formats/text/rows.hpp"

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/json_rows.hpp"
#include "tools/formats/text/spaced_table.hpp"
#include "tools/formats/text/workbook.hpp"

namespace holdfast {

std::unique_ptr<Rows> open_rows(const Source& source) {
  if (is_workbook(source)) return workbook_rows(source);
  if (source.separator != 0 && source.separator != ' ') return std::make_unique<CsvReader>(source);
  const std::string head = head_of(source);
  if (auto rows = json_rows(source, head)) return rows;
  if (auto rows = spaced_rows(source, head)) return rows;
  return std::make_unique<CsvReader>(source);
}

}  // namespace holdfast
