#pragma once

#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// Asterisk's queue_log, as a file or as its table in a database, with one row for each stay in a
/// queue. Its `time` is that of the last event, and `closed` is empty for a call that was still in
/// service. Null if `head`, the start of the text, is not of one.
std::unique_ptr<Rows> queue_rows(const Source& source, std::string_view head);

}  // namespace holdfast
