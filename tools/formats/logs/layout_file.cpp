#include "tools/formats/logs/layout_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tools/formats/text/field.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/pattern.hpp"
#include "tools/formats/text/toml_text.hpp"

namespace holdfast {
namespace {

/// One text or a list of them.
std::vector<Field> each_of(const std::optional<Field>& field) {
  return !field ? std::vector<Field>() : field->is_array() ? field->items() : std::vector{*field};
}

std::vector<std::string> texts_of(const std::optional<Field>& field) {
  std::vector<std::string> texts;
  for (const Field& item : each_of(field))
    texts.push_back(item.is_text() ? item.text()
                                   : std::to_string(item.integer(1, limits::columns)));
  return texts;
}

std::string text_of(const Field& table, std::string_view key) {
  const std::optional<Field> field = table.find(key);
  return field ? field->text() : "";
}

std::vector<Condition> conditions_of(const std::optional<Field>& field) {
  std::vector<Condition> conditions;
  for (const Field& item : each_of(field)) {
    const std::string text = item.text();
    conditions.push_back(item.blame([&] { return Condition::parse(text); }));
  }
  return conditions;
}

std::string expression_of(const Field& field) {
  std::string expression = field.text();
  field.blame([&] { return Pattern(expression).names().size(); });
  return expression;
}

std::optional<double> unit_of(const std::optional<Field>& field) {
  if (!field) return std::nullopt;
  const std::optional<double> unit = unit_of_time(field->text());
  if (!unit) field->fail("this is no unit; use ns, us, ms, s, min, h or d");
  return unit;
}

void read_recognition(const Field& root, KnownLayout& known) {
  if (const auto line = root.find("line")) {
    known.line = expression_of(*line);
    if (known.line.find("(?<") == npos && known.line.find("(?P<") == npos)
      line->fail("name each column's group, as in (?<start>\\S+)");
  }
  if (const auto columns = root.find("columns")) {
    if (!known.line.empty()) columns->fail("the groups of `line` name the columns; keep one");
    const std::vector<Field> items = columns->items();
    for (const Field& list : !items.empty() && items[0].is_array() ? items : std::vector{*columns})
      known.columns.push_back(texts_of(list));
  }
  if (const auto least = root.find("least_columns"))
    known.least_columns = static_cast<std::size_t>(least->integer(1, limits::columns));
  for (const Field& choices : each_of(root.find("has"))) known.has.push_back(texts_of(choices));
  if (const auto looks = root.find("looks")) {
    for (const auto& [column, expression] : looks->entries())
      known.looks.emplace_back(column, "^(?:" + expression_of(expression) + ")$");
  }
  if (const auto logic = root.find("logic")) {
    std::vector<std::string> names;
    for (const LayoutLogic& own : layout_logics()) names.emplace_back(own.name);
    known.logic = &layout_logics()[logic->choice(names)];
  }
}

void read_roles(const Field& root, KnownLayout& known) {
  for (const auto& [key, choices] : {std::pair("start", &known.start),
                                     {"end", &known.end},
                                     {"duration", &known.duration},
                                     {"total_duration", &known.total_duration},
                                     {"count", &known.count},
                                     {"handled", &known.handled},
                                     {"class", &known.call_class},
                                     {"size", &known.size},
                                     {"call_id", &known.call_id}})
    *choices = texts_of(root.find(key));
  if (const auto form = root.find("call_id_is"))
    known.call_id_form = static_cast<CallId::Form>(
        form->choice({"together", "unless-cut", "either-leg", "following"}));
  if (const auto wait = root.find("wait")) {
    wait->allow({"column", "is", "note"});
    known.wait = texts_of(wait->get("column", "column = \"wait\""));
    known.wait_form = static_cast<WaitColumn::Form>(
        wait->get("is", "is = \"before\"")
            .choice({"before", "within", "service", "answered-at", "offered-at"}));
    known.wait_note = text_of(*wait, "note");
  }
}

void read_values(const Field& root, KnownLayout& known) {
  known.duration_unit = unit_of(root.find("duration_unit"));
  known.time_unit = unit_of(root.find("time_unit"));
  known.time_format = text_of(root, "time_format");
  known.no_time = text_of(root, "no_time");
  if (const auto kilo = root.find("kilo")) known.kilo = kilo->number({1, 1e4});
  for (const auto& [key, flag] : {std::pair("may_be_end", &known.may_be_end),
                                  {"negative_is_unknown", &known.negative_is_unknown},
                                  {"running_without_end", &known.is_running_without_end}}) {
    if (const auto given = root.find(key)) *flag = given->flag();
  }
}

}  // namespace

KnownLayout parse_layout(std::string_view text, std::string_view file) {
  const toml::table table = parse_toml(text, file);
  const Field root(static_cast<const toml::node*>(&table), "", file);
  root.allow({"name",
              "source",
              "note",
              "logic",
              "line",
              "columns",
              "least_columns",
              "has",
              "looks",
              "calls",
              "start",
              "end",
              "may_be_end",
              "time_format",
              "time_unit",
              "no_time",
              "duration",
              "duration_unit",
              "negative_is_unknown",
              "running_without_end",
              "count",
              "handled",
              "total_duration",
              "class",
              "size",
              "kilo",
              "call_id",
              "call_id_is",
              "wait",
              "rows"});
  KnownLayout known;
  known.name = root.find("name") ? root.get("name", "").name() : std::string(file);
  known.note = text_of(root, "note");
  read_recognition(root, known);
  read_roles(root, known);
  read_values(root, known);
  known.calls = conditions_of(root.find("calls"));
  for (const Field& rule : root.tables("rows", limits::columns)) {
    rule.allow({"where", "are", "note"});
    const std::size_t kind =
        rule.get("are", "are = \"refused\"")
            .choice({"refused", "maybe-refused", "left-queue", "no-call", "repeats", "unreadable"});
    const Field where = rule.get("where", "where = [\"status=503\"]");
    known.rules.push_back(
        {static_cast<RowRule::Kind>(kind), conditions_of(where), text_of(rule, "note")});
    if (known.rules.back().where.empty()) where.fail("give at least one condition");
  }
  return known;
}

const std::vector<std::pair<std::string, std::shared_ptr<const KnownLayout>>>& shipped_layouts() {
  static const auto all = [] {
    const std::vector<std::pair<std::string, std::string_view>> files{
#include "shipped_layouts.inc"
    };
    std::vector<std::pair<std::string, std::shared_ptr<const KnownLayout>>> layouts;
    layouts.reserve(files.size());
    for (const auto& [name, text] : files)
      layouts.emplace_back(name, std::make_shared<KnownLayout>(parse_layout(text, name)));
    // Logic knows its own lines best. Then a layout that asks for more goes before one that asks
    // less.
    std::ranges::stable_sort(layouts, std::greater(), [](const auto& own) {
      return std::pair(own.second->logic != nullptr && own.second->logic->rows != nullptr,
                       own.second->has.size());
    });
    return layouts;
  }();
  return all;
}

std::shared_ptr<const KnownLayout> open_layout(const Source& source) {
  std::vector<std::string> names;
  for (const auto& [name, known] : shipped_layouts()) {
    if (name == lower_case(source.name)) return known;
    names.push_back(name);
  }
  std::ranges::sort(names);
  std::error_code ignored;
  if (!source.bytes && !std::filesystem::exists(source.name, ignored))
    throw InvalidInput(fmt::format("{} is neither a file nor a known layout; those are {}",
                                   in_quotes(source.name), in_full(names)));
  return std::make_shared<KnownLayout>(
      parse_layout(read_text(source, limits::scenario_bytes), source.name));
}

}  // namespace holdfast
