#pragma once

#include <memory>
#include <string_view>
#include <vector>
#include "tools/formats/text/rows.hpp"

namespace holdfast {

/// The names under which access_rows() gives the fields of a line.
std::vector<std::string_view> haproxy_fields();
/// Without the last if the log has no $request_time.
std::vector<std::string_view> combined_fields();

/// HAProxy's HTTP or TCP log, or a web server's in the common or combined format, as a table whose
/// header is on line 0. Null unless `head`, the start of the text, is one of those.
std::unique_ptr<Rows> access_rows(const Source& source, std::string_view head);

}  // namespace holdfast
