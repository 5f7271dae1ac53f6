#include "tools/formats/text/csv.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::size_t most_row_bytes = 1 << 20;

/// Finds the cells of the row that starts the text, still in their quotes. Returns the row's length
/// with its line end, or npos if a quote is still open at the end of the text.
std::size_t split_row(std::string_view text, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  for (std::size_t at = 0;; ++at) {
    const std::size_t start = at;
    while (at < text.size() && text[at] == ' ') ++at;
    for (bool quoted = at < text.size() && text[at] == '"'; quoted;) {
      at = text.find('"', at + 1);
      if (at == npos) return npos;
      quoted = ++at < text.size() && text[at] == '"';
    }
    while (at < text.size() && text[at] != separator && text[at] != '\n') ++at;
    cells.push_back(text.substr(start, at - start));
    if (at == text.size()) return at;
    if (text[at] == '\n') return at + 1;
  }
}

/// The separator that gives most rows the same number of cells. Commas lose a tie, since they may
/// be decimal commas.
char find_separator(std::string_view text) {
  std::pair<std::size_t, char> best{0, ','};
  std::vector<std::string_view> cells;
  for (const char separator : {'\t', ';', ',', '|'}) {
    std::map<std::size_t, std::size_t> rows_by_width;
    std::string_view rest = text;
    for (int row = 0; row < 200 && !rest.empty(); ++row) {
      const std::size_t length = split_row(rest, separator, cells);
      if (length == npos) break;
      const bool comment = rest.starts_with('#') && row > 0;
      rest.remove_prefix(length);
      // A separator that stands inside another's quotes leaves a quote open.
      const auto is_cut = [](std::string_view cell) {
        return std::ranges::count(cell, '"') % 2 == 1 &&
               (cell.starts_with('"') || cell.find(",\"") != npos);
      };
      if (cells.size() < 2 || comment || std::ranges::any_of(cells, is_cut)) continue;
      const std::size_t rows = ++rows_by_width[cells.size()];
      if (rows > best.first) best = {rows, separator};
    }
  }
  return best.second;
}

/// Removes a cell's quotes in place.
std::string_view unquoted(std::string_view cell, char* storage) {
  std::size_t length = 0;
  for (std::size_t i = 1; i < cell.size(); ++i) {
    if (cell[i] == '"' && (++i == cell.size() || cell[i] != '"')) {
      if (i < cell.size()) storage[length++] = cell[i];
      continue;
    }
    storage[length++] = cell[i];
  }
  return trimmed({storage, length});
}

bool is_formula(std::string_view text) { return trimmed(text).find_first_of("=+-@") == 0; }

bool is_one_of(std::string_view word, std::string_view words) {
  return word.find(' ') == npos && words.find(" " + std::string(word) + " ") != npos;
}

}  // namespace

CsvReader::CsvReader(const Source& source) : TextRows(source) {
  reader_.read_more(buffer_);
  if (buffer_.size() > 5 && buffer_.starts_with("sep=") && buffer_[5] == '\n') {
    separator_ = buffer_[4];
    at_ = 6;
    ++next_line_;
  } else {
    separator_ = find_separator(buffer_);
  }
  if (source.separator != 0) separator_ = source.separator;
}

bool CsvReader::next() {
  while (true) {
    line_ = next_line_;
    const std::string_view rest = std::string_view(buffer_).substr(at_);
    const std::size_t length = rest.empty() ? npos : split_row(rest, separator_, cells_);
    if (length == npos) {
      const bool open_quote = !rest.empty();
      buffer_.erase(0, std::exchange(at_, 0));
      if (buffer_.size() <= most_row_bytes && reader_.read_more(buffer_)) continue;
      if (open_quote)
        fail("a quote opens here and never closes; close it, or double it to keep it");
      cells_.clear();
      return false;
    }
    at_ += length;
    ++next_line_;
    for (std::string_view& cell : cells_) {
      cell = trimmed(cell);
      if (!cell.starts_with('"')) continue;
      next_line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
      cell = unquoted(cell, &buffer_[static_cast<std::size_t>(cell.data() - buffer_.data())]);
    }
    if (finish_row()) return true;
  }
}

bool is_missing(std::string_view cell) {
  if (cell.empty()) return true;
  return !is_digit(cell[0]) && cell.size() <= 7 &&
         is_one_of(lower_case(cell),
                   " unknown na n/a #n/a n.a. <na> nan nat null none nil \\n - -- . ? ");
}

bool is_type_row(const std::vector<std::string_view>& cells) {
  constexpr std::string_view types =
      " int integer bigint smallint tinyint long short float double real number numeric num decimal"
      " dbl string str text char varchar nvarchar character chr fct factor category categorical"
      " object date time datetime dttm timestamp timestamptz posixct interval duration timedelta"
      " bool boolean lgl logical continuous discrete uniqueidentifier uuid guid bit nchar ntext"
      " smalldatetime datetimeoffset money binary varbinary blob enum ";
  return std::ranges::all_of(cells, [&](std::string_view cell) {
    std::string word = lower_case(cell.substr(0, cell.find_first_of("([ ")));
    std::erase_if(word, [](char c) { return c == '<' || c == '>'; });
    if (!word.empty() && is_letter(word[0])) std::erase_if(word, is_digit);
    return cell.find_first_not_of("-=:+ ") == npos || is_one_of(word, types);
  });
}

std::string csv_text(std::string_view text) {
  std::string cell = (is_formula(text) ? "'" : "") + printable(text);
  if (cell.find_first_of(",;\"|") == npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted += c == '"' ? "\"\"" : std::string(1, c);
  return quoted + '"';
}

std::string text_of_cell(std::string_view cell) {
  return std::string(cell.starts_with('\'') && is_formula(cell.substr(1)) ? cell.substr(1) : cell);
}

bool names_column(std::string_view cell, std::string_view name) {
  return folded(printable(text_of_cell(cell))) == folded(printable(name));
}

std::optional<std::size_t> find_name(std::string_view cell, const std::vector<std::string>& names) {
  auto found = std::ranges::find(names, cell);
  if (found == names.end()) {
    found = std::ranges::find_if(names, [&](const auto& name) { return names_column(cell, name); });
  }
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace holdfast
