#pragma once

#include "tools/formats/logs/layout_logic.hpp"

namespace holdfast {

/// A layout as its file describes it. The manual's page on layouts explains each key.
struct KnownLayout {
  /// Columns by name or number, each perhaps COL+COL+.... The first that a log has is taken.
  using Choices = std::vector<std::string>;
  struct Rule {
    RowRule::Kind kind;
    std::vector<Condition> where;
    std::string note;
  };

  std::string name, note;
  const LayoutLogic* logic = nullptr;

  std::string line;
  std::vector<std::vector<std::string>> columns;
  std::size_t least_columns = 0;
  std::vector<Choices> has;
  std::vector<std::pair<std::string, std::string>> looks;

  Choices start, end, duration, total_duration, count, handled, call_class, size, call_id, wait;
  CallId::Form call_id_form = CallId::Form::together;
  WaitColumn::Form wait_form = WaitColumn::Form::before;
  std::string wait_note, time_format, no_time;
  std::optional<double> duration_unit, time_unit;
  double kilo = 0;
  bool may_be_end = false, negative_is_unknown = false, is_running_without_end = false;
  std::vector<Condition> calls;
  std::vector<Rule> rules;
};

/// Throws InvalidInput, with the line, if the text is not a layout.
KnownLayout parse_layout(std::string_view text, std::string_view file);

/// With the names that --layout takes, in the order in which they are tried.
const std::vector<std::pair<std::string, std::shared_ptr<const KnownLayout>>>& shipped_layouts();

/// One that ships with holdfast, by its name, or else the user's file.
std::shared_ptr<const KnownLayout> open_layout(const Source& source);

}  // namespace holdfast
