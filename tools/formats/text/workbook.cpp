#include "tools/formats/text/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/xml_elements.hpp"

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

/// A string's runs, without its phonetic guides.
std::string text_of(pugi::xml_node string) {
  std::string text = child_named(string, "t").child_value();
  for (const pugi::xml_node run : string) {
    if (local_name(run.name()) == "r") text += child_named(run, "t").child_value();
  }
  return is_utf8(text) ? text : printable(text);
}

class Workbook final : public Rows {
 public:
  explicit Workbook(const Source& source);

  bool next() override;
  double progress() const override { return rows_->progress(); }
  std::vector<std::string> notes() const override { return notes_; }

 private:
  Source part(std::string_view path) const;
  std::string choose_sheet(pugi::xml_node book);
  void read_styles(const Source& styles);
  std::string time_text(double days, Shown shown) const;
  std::string value_of(pugi::xml_node cell) const;

  Source source_;
  std::vector<std::string> notes_;
  double days_to_1970_ = 25569;
  std::vector<Shown> styles_;
  std::string strings_;  // the shared ones, end to end
  std::vector<std::size_t> string_starts_{0};
  std::unique_ptr<XmlElements> rows_;
  std::vector<std::string> values_;
};

Source Workbook::part(std::string_view path) const {
  Source member = source_;
  member.member = path.starts_with('/') ? std::string(path.substr(1)) : fmt::format("xl/{}", path);
  return member;
}

/// Returns the name under which the workbook refers to the sheet.
std::string Workbook::choose_sheet(pugi::xml_node book) {
  std::vector<std::string> names, references;
  for (const pugi::xml_node sheet : child_named(book, "sheets")) {
    if (source_.sheet.empty() &&
        std::string_view(sheet.attribute("state").as_string("visible")) != "visible")
      continue;
    names.emplace_back(sheet.attribute("name").value());
    references.emplace_back(sheet
                                .find_attribute([](pugi::xml_attribute attribute) {
                                  return local_name(attribute.name()) == "id";
                                })
                                .value());
  }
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
  const pugi::xml_document document = read_xml(styles);
  std::map<unsigned, Shown> custom;
  for (const pugi::xml_node format : child_named(document.document_element(), "numFmts"))
    custom[format.attribute("numFmtId").as_uint()] =
        custom_format(format.attribute("formatCode").value());
  for (const pugi::xml_node style : child_named(document.document_element(), "cellXfs")) {
    const unsigned id = style.attribute("numFmtId").as_uint();
    styles_.push_back(custom.contains(id) ? custom[id] : builtin_format(id));
  }
}

Workbook::Workbook(const Source& source) : Rows(source), source_(source) {
  const pugi::xml_document book = read_xml(part("workbook.xml"));
  if (child_named(book.document_element(), "workbookPr").attribute("date1904").as_bool())
    days_to_1970_ = 24107;
  const std::string sheet = choose_sheet(book.document_element());
  const pugi::xml_document relations = read_xml(part("_rels/workbook.xml.rels"));
  for (const pugi::xml_node relation : relations.document_element()) {
    const std::string_view type = relation.attribute("Type").value();
    const Source target = part(relation.attribute("Target").value());
    if (relation.attribute("Id").value() == sheet && !rows_) {
      rows_ = std::make_unique<XmlElements>(target, "row");
    } else if (type.ends_with("/styles") && styles_.empty()) {
      read_styles(target);
    } else if (type.ends_with("/sharedStrings") && string_starts_.size() == 1) {
      XmlElements strings(target, "si");
      while (const pugi::xml_node string = strings.next())
        string_starts_.push_back((strings_ += text_of(string)).size());
    }
  }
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

std::string Workbook::value_of(pugi::xml_node cell) const {
  const std::string_view type = cell.attribute("t").as_string("n");
  const pugi::xml_text value = child_named(cell, "v").text();
  if (type == "inlineStr") return text_of(child_named(cell, "is"));
  if (value.empty()) {
    if (child_named(cell, "f").empty() || (type == "str" && !child_named(cell, "v").empty()))
      return "";
    fail("a formula has no stored value; open the workbook in a spreadsheet and save it");
  }
  if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
  if (type == "s") {
    const std::size_t index = value.as_uint();
    if (index + 1 >= string_starts_.size())
      fail("a cell's text is missing; save the workbook again, or as CSV");
    return strings_.substr(string_starts_[index],
                           string_starts_[index + 1] - string_starts_[index]);
  }
  const std::size_t style = cell.attribute("s").as_uint();
  const Shown shown = type == "n" && style < styles_.size() ? styles_[style] : Shown::number;
  const std::optional<double> days =
      shown == Shown::number ? std::nullopt : plain_number(value.get());
  constexpr double last_date = 2'958'465;  // the end of 9999
  if (days && *days >= 0 && *days < last_date) return time_text(*days, shown);
  return printable(value.get());
}

bool Workbook::next() {
  while (const pugi::xml_node row = rows_->next()) {
    line_ = std::max<std::size_t>(row.attribute("r").as_uint(), line_ + 1);
    values_.clear();
    for (const pugi::xml_node cell : row) {
      if (local_name(cell.name()) != "c") continue;
      std::size_t column = 0;  // from 1, or 0 if it is simply the next
      for (const char* c = cell.attribute("r").value();
           *c >= 'A' && *c <= 'Z' && column <= limits::columns; ++c)
        column = 26 * column + static_cast<std::size_t>(*c - 'A' + 1);
      if (column == 0) column = values_.size() + 1;
      if (column > limits::columns)
        fail("a cell lies past the last column; save the workbook again, or as CSV");
      values_.resize(std::max(values_.size(), column));
      values_[column - 1] = value_of(cell);
    }
    cells_.clear();
    for (const std::string& value : values_) cells_.push_back(trimmed(value));
    if (finish_row()) return true;
  }
  return false;
}

}  // namespace

bool is_workbook(const std::vector<std::string>& members) {
  return std::ranges::find(members, book_part) != members.end();
}

std::unique_ptr<Rows> workbook_rows(const Source& source) {
  return std::make_unique<Workbook>(source);
}

}  // namespace holdfast
