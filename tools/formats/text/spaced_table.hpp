#pragma once

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// Columns set apart by spaces, or of fixed widths that dashes under the header show. A comment,
/// which starts with # or ;, is a row of one cell. Null unless `head`, the start of the text, is
/// like that.
std::unique_ptr<Rows> spaced_rows(const Source& source, std::string_view head);

}  // namespace holdfast
