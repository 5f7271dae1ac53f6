#include "tools/formats/logs/known_layouts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "tools/formats/logs/layout_file.hpp"
#include "tools/formats/text/pattern.hpp"

namespace holdfast {
namespace {

/// A known layout, held against the first rows of a log.
class LayoutTrial {
 public:
  /// `names` are those of its columns, if it gives any.
  LayoutTrial(const KnownLayout& known, const std::vector<std::string>& names,
              const LogSample& rows, LogLayout plain)
      : known_(known), rows_(rows), layout_(std::move(plain)) {
    if (names.empty()) return;
    layout_.header = names;
    layout_.width = names.size();
    const auto first = std::ranges::find_if_not(rows, &SampleRow::is_comment);
    layout_.first_line = first == rows.end() ? 1 : first->line;
  }

  /// What the rows lack, or nothing if they fit.
  std::string lack();
  LogLayout& layout() { return layout_; }

 private:
  std::vector<std::size_t> find(const KnownLayout::Choices& choices) const;
  std::optional<std::size_t> find_one(const KnownLayout::Choices& choices) const {
    const std::vector<std::size_t> found = find(choices);
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }
  /// Nothing if a column is missing.
  std::optional<RowTest> test_for(const std::vector<Condition>& conditions) const;
  bool has_its_width() const;
  void rule_out_by_looks();
  void take_roles();
  void take_rules();

  const KnownLayout& known_;
  const LogSample& rows_;
  LogLayout layout_;
  std::vector<const SampleRow*> calls_;
  std::set<std::size_t> ruled_out_;
};

std::vector<std::size_t> LayoutTrial::find(const KnownLayout::Choices& choices) const {
  for (const std::string& choice : choices) {
    std::vector<std::size_t> columns;
    for (std::string_view rest = choice; !rest.empty();) {
      const std::string_view name =
          find_name(rest, layout_.header) ? std::exchange(rest, {}) : take_until(rest, '+');
      const double number = plain_number(name).value_or(0);
      const bool is_numbered = number >= 1 && number <= static_cast<double>(layout_.width);
      columns.push_back(find_name(name, layout_.header)
                            .value_or(is_numbered ? static_cast<std::size_t>(number) - 1 : npos));
    }
    if (std::ranges::none_of(columns,
                             [&](std::size_t i) { return i == npos || ruled_out_.contains(i); }))
      return columns;
  }
  return {};
}

std::optional<RowTest> LayoutTrial::test_for(const std::vector<Condition>& conditions) const {
  RowTest test;
  for (const Condition& condition : conditions) {
    const std::optional<std::size_t> column = find_one({condition.column});
    if (!column) return std::nullopt;
    test.conditions.emplace_back(*column, condition);
  }
  return test;
}

bool LayoutTrial::has_its_width() const {
  const auto fits = [&](const SampleRow* row) {
    return row->cells.size() <= layout_.width &&
           row->written >= (known_.least_columns > 0 ? known_.least_columns : layout_.width);
  };
  return 2 * std::ranges::count_if(calls_, fits) > std::ssize(calls_);
}

void LayoutTrial::rule_out_by_looks() {
  for (const auto& [name, expression] : known_.looks) {
    const std::optional<std::size_t> column = find_one({name});
    if (!column) continue;
    Pattern pattern(expression);
    int fitting = 0, others = 0;
    for (const SampleRow* row : calls_) {
      if (!is_missing(row->cell(*column)))
        ++(pattern.matches(row->cell(*column)) ? fitting : others);
    }
    if (fitting == 0 || fitting < others) ruled_out_.insert(*column);
  }
}

void LayoutTrial::take_roles() {
  layout_.start = find(known_.start);
  layout_.end = find(known_.end);
  layout_.count = find(known_.count);
  layout_.handled = find_one(known_.handled);
  layout_.set_duration(find(known_.duration));
  if (!layout_.duration && layout_.has_counts()) {
    layout_.set_duration(find(known_.total_duration));
    layout_.duration_is_total = layout_.duration.has_value();
  }
  if (known_.is_running_without_end && !layout_.end.empty()) layout_.ended = layout_.end[0];
  layout_.call_class = find_one(known_.call_class);
  layout_.size = find_one(known_.size);
  layout_.call_id = {find(known_.call_id), known_.call_id_form};
  if (layout_.call_id.columns.size() < (known_.call_id_form == CallId::Form::either_leg ? 2U : 1U))
    layout_.call_id.form = CallId::Form::together;
  if (const auto wait = find_one(known_.wait); wait && wait != layout_.duration)
    layout_.wait = {{*wait}, known_.wait_form, known_.wait_note};
  // The time of an answer splits the time from a start to an end.
  if (known_.wait_form == WaitColumn::Form::answered_at && layout_.end.empty() && !layout_.duration)
    layout_.wait.reset();
}

void LayoutTrial::take_rules() {
  for (const auto& [kind, where, note] : known_.rules) {
    const std::optional<RowTest> test = test_for(where);
    const auto holds = [&](const SampleRow* row) { return test->holds(*row); };
    if (test && (kind != RowRule::Kind::repeats || !std::ranges::all_of(calls_, holds)))
      layout_.rules.push_back({kind, *test, note});
  }
}

std::string LayoutTrial::lack() {
  const std::optional<RowTest> calls = test_for(known_.calls);
  if (!calls) {
    return "the column " + std::ranges::find_if_not(known_.calls, [&](const Condition& own) {
                             return test_for({own}).has_value();
                           })->column;
  }
  layout_.calls = *calls;
  for (const SampleRow& row : rows_) {
    if (row.line >= layout_.first_line && !row.is_comment() && calls->holds(row))
      calls_.push_back(&row);
  }
  if (!known_.columns.empty() && !has_its_width())
    return "rows with as many cells as it has columns";
  rule_out_by_looks();
  for (const KnownLayout::Choices& choices : known_.has) {
    if (find(choices).empty()) return "the column " + listed(choices);
  }
  take_roles();
  take_rules();
  // A role that it leaves open is found by its usual names. Those that it names must be there.
  if (!known_.count.empty() && !layout_.has_counts()) return "the column " + listed(known_.count);
  if (layout_.stamp().empty() && !(known_.start.empty() && known_.end.empty()))
    return "the column " + listed(known_.start.empty() ? known_.end : known_.start);
  layout_.kind = known_.name;
  layout_.may_be_end = known_.may_be_end;
  layout_.time_format = known_.time_format;
  layout_.time_unit = known_.time_unit;
  layout_.no_time = known_.no_time;
  layout_.duration_unit = known_.duration_unit;
  layout_.clock_ends_in_seconds = known_.duration_unit == 1;
  layout_.negative_is_unknown = known_.negative_is_unknown;
  layout_.is_running_without_end = known_.is_running_without_end;
  layout_.kilo = known_.kilo;
  if (!known_.note.empty()) layout_.notes.push_back(known_.note);
  const bool has_logic = known_.logic != nullptr && known_.logic->complete != nullptr;
  return !has_logic || known_.logic->complete(rows_, layout_) ? "" : "the marks of that system";
}

/// Returns what the rows lack, and leaves the layout alone unless that is nothing.
std::string apply(const KnownLayout& known, const LogSample& rows, LogLayout& layout) {
  std::string lack;
  for (const auto& names : known.columns.empty() ? decltype(known.columns)(1) : known.columns) {
    LayoutTrial trial(known, names, rows, layout);
    if (lack = trial.lack(); !lack.empty()) continue;
    layout = std::move(trial.layout());
    break;
  }
  return lack;
}

/// A user's rule that names no column, or misspells a value, would lose its rows in silence.
void check_rules(const Columns& columns, const KnownLayout& known) {
  for (const auto& rule : known.rules) {
    for (const Condition& condition : rule.where) {
      const std::size_t column = columns.named("the layout of " + known.name, condition.column);
      if (condition.form != Condition::Form::exact) continue;
      const auto has = [&](auto test) {
        return std::ranges::find_if(columns.rows,
                                    [&](const SampleRow& row) { return test(row.cell(column)); });
      };
      const std::string meant =
          folded(condition.value.substr(condition.value.starts_with('=') ? 1 : 0));
      if (const auto near = has([&](std::string_view cell) { return folded(cell) == meant; });
          near != columns.rows.end() &&
          has([&](std::string_view cell) { return cell == condition.value; }) == columns.rows.end())
        columns.fail(fmt::format("the layout of {} has {}, and the log has {}; write {}={}",
                                 known.name, in_quotes(condition.text()),
                                 in_quotes(near->cell(column)), condition.column,
                                 near->cell(column)));
    }
  }
}

}  // namespace

void recognize(const Columns& columns, const KnownLayout* given, const LogOptions& options,
               LogLayout& layout) {
  const bool has_header = names_a_role(layout.header, options) || options.has_header == true;
  if (given != nullptr) {
    const std::size_t first_line = layout.first_line;
    if (const std::string lack = apply(*given, columns.rows, layout); !lack.empty())
      columns.fail(fmt::format("this log does not fit the layout of {}, since it lacks {}; {}",
                               given->name, lack, columns.choices()));
    if (has_header) layout.first_line = first_line;
    // Ours name columns that only some versions of a program write.
    const bool is_ours = std::ranges::any_of(
        shipped_layouts(), [&](const auto& own) { return own.second->name == given->name; });
    if (!is_ours) check_rules(columns, *given);
    for (const auto& [wanted, is_there] :
         {std::pair(&given->duration, layout.duration || layout.has_counts() ||
                                          (!layout.start.empty() && !layout.end.empty())),
          std::pair(&given->call_class, layout.call_class.has_value()),
          std::pair(&given->size, is_ours || layout.size),
          std::pair(&given->wait, is_ours || layout.wait),
          std::pair(&given->call_id, is_ours || !layout.call_id.columns.empty())}) {
      if (!wanted->empty() && !is_there)
        columns.fail(fmt::format("the layout of {} names the column {}, which is not there; {}",
                                 given->name, listed(*wanted), columns.choices()));
    }
    return;
  }
  for (const auto& [name, known] : shipped_layouts()) {
    const bool splits_its_own =
        !known->line.empty() || (known->logic != nullptr && known->logic->rows != nullptr);
    if (splits_its_own || (known->columns.empty() ? layout.header.empty() : has_header)) continue;
    if (apply(*known, columns.rows, layout).empty()) return;
  }
}

}  // namespace holdfast
