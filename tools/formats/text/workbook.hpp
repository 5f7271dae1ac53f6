#pragma once

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// Whether an archive with these members is an .xlsx workbook.
bool is_workbook(const std::vector<std::string>& members);

/// The rows of one sheet. Cells formatted as dates or times come as such, in ISO's form.
std::unique_ptr<Rows> workbook_rows(const Source& source);

}  // namespace holdfast
