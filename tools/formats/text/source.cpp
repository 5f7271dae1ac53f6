#include "tools/formats/text/source.hpp"

#include <fmt/format.h>

namespace holdfast {

void fail_at(std::string_view file, std::size_t line, std::string_view message) {
  throw InvalidInput(line > 0 ? fmt::format("{}:{}: {}", file, line, message)
                              : fmt::format("{}: {}", file, message));
}

}  // namespace holdfast
