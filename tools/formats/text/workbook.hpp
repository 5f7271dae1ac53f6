#pragma once

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// Whether it is an .xlsx file.
bool is_workbook(const Source& source);

/// The rows of one sheet. Cells formatted as dates or times come as such, in ISO's form.
std::unique_ptr<Rows> workbook_rows(const Source& source);

}  // namespace holdfast
