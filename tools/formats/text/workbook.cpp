#include "tools/formats/text/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/xml_reader.hpp"

// The format is ECMA-376, part 1, section 18.
namespace holdfast {
namespace {

constexpr const char* book_part = "xl/workbook.xml";

enum class Shown { number, date, clock };

/// Section 18.8.30.
Shown builtin_format(unsigned id) {
  if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47) || id == 32 || id == 33) return Shown::clock;
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? Shown::date
                                                                                    : Shown::number;
}

/// Section 18.8.31. Quotes, escapes, colours and locales hold letters that mean nothing.
Shown custom_format(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (code[i] == '"' || code[i] == '[') {
      const std::size_t end = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
      if (code[i] == '[' && code.find_first_not_of("hHmMsS", i + 1) == end) letters += 'h';
      i = end;
    } else {
      letters += code[i];
    }
  }
  // Days without a year may be those of a duration, as in d.hh:mm:ss.
  if (letters.find_first_of("yY") != npos) return Shown::date;
  return letters.find_first_of("dDhHsS") != npos ? Shown::clock : Shown::number;
}

using Attributes = XmlReader::Attributes;

/// 0 if it is none.
unsigned whole_number_in(std::string_view text) {
  unsigned number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// Gathers a string's runs, without its phonetic guides.
struct Runs {
  std::string text;
  bool in_guide = false;

  void opens(std::string_view name) { in_guide = in_guide || name == "rPh"; }
  void closes(std::string_view name, std::string_view own) {
    if (name == "t" && !in_guide) text += own;
    in_guide = in_guide && name != "rPh";
  }
};

class Workbook final : public Rows {
 public:
  explicit Workbook(const Source& source);

  bool next() override;
  double progress() const override { return rows_->progress(); }
  std::vector<std::string> notes() const override { return notes_; }

 private:
  struct Cell {
    std::size_t column = 0, style = 0;
    std::string type = {};
    std::optional<std::string> value = {};
    bool has_formula = false;
  };

  Source part(std::string_view path) const;
  std::string choose_sheet();
  void read_styles(const Source& styles);
  void read_strings(const Source& strings);
  std::string time_text(double days, Shown shown) const;
  std::string text_of_cell() const;
  void opens(std::string_view name, Attributes attributes);
  void closes(std::string_view name, std::string_view text);

  Source source_;
  std::vector<std::string> notes_;
  double days_to_1970_ = 25569;
  std::vector<Shown> styles_;
  std::string strings_;  // the shared ones, end to end
  std::vector<std::size_t> string_starts_{0};
  std::unique_ptr<XmlReader> rows_;
  Cell cell_;
  Runs runs_;
  std::vector<std::string> values_;
};

Source Workbook::part(std::string_view path) const {
  Source member = source_;
  member.member = path.starts_with('/') ? std::string(path.substr(1)) : fmt::format("xl/{}", path);
  return member;
}

/// Returns the name under which the workbook refers to the sheet.
std::string Workbook::choose_sheet() {
  std::vector<std::string> names, references;
  XmlReader(part("workbook.xml"), [&](std::string_view name, Attributes own) {
    if (name == "workbookPr" && (own["date1904"] == "1" || own["date1904"] == "true"))
      days_to_1970_ = 24107;
    const bool is_hidden = !own["state"].empty() && own["state"] != "visible";
    if (name != "sheet" || (source_.sheet.empty() && is_hidden)) return;
    names.emplace_back(own["name"]);
    references.emplace_back(own["id"]);
  }).read();
  if (names.empty()) fail("the workbook has no sheet; save it again, or as CSV");
  const std::optional<std::size_t> chosen =
      source_.sheet.empty() ? 0 : find_name(source_.sheet, names);
  if (!chosen)
    fail(fmt::format("--sheet: there is no sheet {}; {}", in_quotes(source_.sheet),
                     suggestion(source_.sheet, names)));
  if (source_.sheet.empty() && names.size() > 1) {
    notes_.push_back(fmt::format("only the sheet {} was read; --sheet chooses {}",
                                 in_quotes(names[0]), listed(std::span(names).subspan(1))));
  }
  return references[*chosen];
}

void Workbook::read_styles(const Source& styles) {
  std::map<unsigned, Shown> custom;
  bool are_of_cells = false;
  XmlReader(
      styles,
      [&](std::string_view name, Attributes own) {
        const unsigned id = whole_number_in(own["numFmtId"]);
        are_of_cells = are_of_cells || name == "cellXfs";
        if (name == "numFmt") custom.try_emplace(id, custom_format(own["formatCode"]));
        if (name == "xf" && are_of_cells)
          styles_.push_back(custom.contains(id) ? custom[id] : builtin_format(id));
      },
      [&](std::string_view name, std::string_view) {
        are_of_cells = are_of_cells && name != "cellXfs";
      })
      .read();
}

void Workbook::read_strings(const Source& strings) {
  Runs runs;
  XmlReader(
      strings, [&](std::string_view name, Attributes) { runs.opens(name); },
      [&](std::string_view name, std::string_view text) {
        runs.closes(name, text);
        if (name == "si")
          string_starts_.push_back((strings_ += std::exchange(runs.text, {})).size());
      })
      .read();
}

Workbook::Workbook(const Source& source) : Rows(source), source_(source) {
  const std::string sheet = choose_sheet();
  XmlReader(part("_rels/workbook.xml.rels"), [&](std::string_view, Attributes own) {
    const Source target = part(own["Target"]);
    if (own["Id"] == sheet && !sheet.empty() && !rows_) {
      rows_ = std::make_unique<XmlReader>(target, std::bind_front(&Workbook::opens, this),
                                          std::bind_front(&Workbook::closes, this));
    } else if (own["Type"].ends_with("/styles") && styles_.empty()) {
      read_styles(target);
    } else if (own["Type"].ends_with("/sharedStrings") && string_starts_.size() == 1) {
      read_strings(target);
    }
  }).read();
  if (!rows_) fail("the workbook's sheet is missing; save it again, or as CSV");
}

/// To the millisecond, which is all that a spreadsheet's days hold.
std::string Workbook::time_text(double days, Shown shown) const {
  // A cell may show only its time of day, and still hold a date.
  constexpr double first_real_date = 10'000;
  if (shown == Shown::date ? days >= 1 : days >= first_real_date) {
    const std::string text =
        timestamp_text(1000 * std::llround((days - days_to_1970_) * 86'400'000));
    return days == std::floor(days) ? text.substr(0, 10) : text;
  }
  const long long milliseconds = std::llround(days * 86'400'000);
  const long long seconds = milliseconds / 1000;
  return fmt::format("{}:{:02}:{:02}{}", seconds / 3600, seconds / 60 % 60, seconds % 60,
                     milliseconds % 1000 == 0 ? "" : fmt::format(".{:03}", milliseconds % 1000));
}

std::string Workbook::text_of_cell() const {
  const auto& [column, style, type, stored, has_formula] = cell_;
  if (type == "inlineStr") return runs_.text;
  const std::string value = stored.value_or("");
  if (value.empty()) {
    if (!has_formula || (type == "str" && stored)) return "";
    fail("a formula has no stored value; open the workbook in a spreadsheet and save it");
  }
  if (type == "b") return value == "1" || value == "true" ? "TRUE" : "FALSE";
  if (type == "s") {
    const std::size_t index = whole_number_in(value);
    if (index + 1 >= string_starts_.size())
      fail("a cell's text is missing; save the workbook again, or as CSV");
    return strings_.substr(string_starts_[index],
                           string_starts_[index + 1] - string_starts_[index]);
  }
  const bool is_number = type.empty() || type == "n";
  const Shown shown = is_number && style < styles_.size() ? styles_[style] : Shown::number;
  const std::optional<double> days = shown == Shown::number ? std::nullopt : plain_number(value);
  constexpr double last_date = 2'958'465;  // the end of 9999
  return days && *days >= 0 && *days < last_date ? time_text(*days, shown) : value;
}

void Workbook::opens(std::string_view name, Attributes attributes) {
  runs_.opens(name);
  cell_.has_formula = cell_.has_formula || name == "f";
  if (name == "row") {
    line_ = std::max<std::size_t>(whole_number_in(attributes["r"]), line_ + 1);
    values_.clear();
  }
  if (name != "c") return;
  cell_ = {.style = whole_number_in(attributes["s"]), .type = std::string(attributes["t"])};
  runs_ = {};
  for (const char c : attributes["r"]) {
    if (is_capital(c) && cell_.column <= limits::columns)
      cell_.column = 26 * cell_.column + static_cast<std::size_t>(c - 'A' + 1);
  }
  if (cell_.column == 0) cell_.column = values_.size() + 1;
  if (cell_.column > limits::columns)
    fail("a cell lies past the last column; save the workbook again, or as CSV");
}

void Workbook::closes(std::string_view name, std::string_view text) {
  runs_.closes(name, text);
  if (name == "v") cell_.value = text;
  if (name == "row" && !values_.empty()) rows_->pause();
  if (name != "c") return;
  values_.resize(std::max(values_.size(), cell_.column));
  values_[cell_.column - 1] = text_of_cell();
}

bool Workbook::next() {
  while (rows_->read()) {
    cells_.clear();
    for (const std::string& value : values_) cells_.push_back(trimmed(value));
    if (finish_row()) return true;
  }
  return false;
}

}  // namespace

bool is_workbook(const Source& source) {
  return source.member.empty() && std::ranges::count(members_of(source), book_part) > 0;
}

std::unique_ptr<Rows> workbook_rows(const Source& source) {
  return std::make_unique<Workbook>(source);
}

}  // namespace holdfast
