#include "tools/formats/text/line_rows.hpp"

#include <fmt/format.h>

#include <utility>

#include "tools/formats/text/pattern.hpp"
#include "tools/formats/text/text_rows.hpp"

namespace holdfast {
namespace {

class LineRows final : public TextRows {
 public:
  LineRows(const Source& source, LineFormat format, Fields header)
      : TextRows(source), format_(std::move(format)), header_(std::move(header)) {}

  bool next() override {
    if (!std::exchange(has_begun_, true)) {
      cells_ = header_;
      return finish_row();
    }
    while (const std::optional<std::string_view> line = next_line()) {
      if (format_(*line, cells_)) {
        cells_.resize(header_.size());
        if (finish_row()) return true;
      }
      if (!trimmed(*line).empty() && others_++ == 0)
        first_other_ = fmt::format("line {}: {}", line_, in_quotes(trimmed(*line)));
    }
    cells_.clear();
    return false;
  }

  std::vector<std::string> notes() const override {
    std::vector<std::string> all = TextRows::notes();
    if (others_ > 0)
      all.push_back(fmt::format("{} line(s) of other kinds were passed over, the first on {}",
                                others_, first_other_));
    return all;
  }

 private:
  LineFormat format_;
  Fields header_;
  bool has_begun_ = false;
  std::size_t others_ = 0;
  std::string first_other_;
};

}  // namespace

std::unique_ptr<Rows> line_rows(const Source& source, LineFormat format, Fields header) {
  return std::make_unique<LineRows>(source, std::move(format), std::move(header));
}

std::unique_ptr<Rows> line_rows(const Source& source, const std::string& expression) {
  const auto pattern = std::make_shared<Pattern>(expression);
  pattern->compile_to_machine_code();
  return line_rows(
      source,
      [pattern](std::string_view line, Fields& fields) { return pattern->split(line, fields); },
      {pattern->names().begin(), pattern->names().end()});
}

}  // namespace holdfast
