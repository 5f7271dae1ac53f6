#pragma once

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// JSON objects as a table: one a line, one after another, or in a list, which may itself stand in
/// an object. The first row, on line 0, names the keys that occur in `head`, the start of the text;
/// those of inner objects are "outer.inner". Null unless the text is JSON.
std::unique_ptr<Rows> json_rows(const Source& source, std::string_view head);

}  // namespace holdfast
