#include "tools/formats/scenario/drn.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "controller/link/state_space.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr auto npos = std::string_view::npos;

/// Takes the next word: up to a space, or a whole [list] or "quoted label".
std::string_view take_word(std::string_view& rest) {
  rest = trimmed(rest);
  std::size_t end = 0;
  bool quoted = false;
  for (int depth = 0; end < rest.size(); ++end) {
    const char c = rest[end];
    quoted = quoted != (c == '"');
    if (!quoted) depth += (c == '[' ? 1 : 0) - (c == ']' ? 1 : 0);
    if (!quoted && depth <= 0 && (c == ' ' || c == '\t')) break;
  }
  const std::string_view word = rest.substr(0, end);
  rest.remove_prefix(end);
  return word.size() > 1 && word.front() == '"' ? word.substr(1, word.size() - 2) : word;
}

/// The items of "[a, [b, c], d]".
std::vector<std::string_view> items_of(std::string_view list) {
  std::vector<std::string_view> items;
  list = list.substr(1, list.size() - 2);
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i <= list.size(); ++i) {
    if (i < list.size()) depth += (list[i] == '[' ? 1 : 0) - (list[i] == ']' ? 1 : 0);
    if (i < list.size() && (list[i] != ',' || depth > 0)) continue;
    items.push_back(trimmed(list.substr(start, i - start)));
    start = i + 1;
  }
  return items;
}

class Reader {
 public:
  Reader(std::string_view text, std::string_view file, std::optional<std::string> reward)
      : rest_(text), file_(file), wanted_(std::move(reward)) {}
  DrnModel read();

 private:
  [[noreturn]] void fail(std::string_view message) const { fail_at(file_, number_, message); }
  bool next_line();
  std::string_view section_value();
  void read_header();
  void read_type(std::string_view type);
  void choose_reward();
  void read_state(std::string_view rest);
  void read_action(std::string_view rest);
  void read_transition();
  void finish();
  Index count(std::string_view text, double most) const;
  double number(std::string_view text) const;
  Range value(std::string_view text) const;
  double reward_in(std::string_view list) const;

  std::string_view rest_, file_, line_;
  std::size_t number_ = 0;
  std::optional<std::string> wanted_;
  DrnModel read_;
  ModelDescription& model_ = read_.description;
  std::vector<std::string> reward_models_;
  std::optional<std::size_t> reward_index_;
  std::set<std::string, std::less<>> labels_;
  std::optional<Index> states_;
  std::size_t initial_states_ = 0;
  std::size_t first_choice_ = 0;  // of the current state
  double state_reward_ = 0;
  bool typed_ = false;
  bool has_choices_ = false;
};

bool Reader::next_line() {
  while (!rest_.empty()) {
    const std::size_t end = std::min(rest_.find('\n'), rest_.size());
    line_ = rest_.substr(0, end);
    line_ = trimmed(line_.substr(0, line_.find("//")));
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    ++number_;
    if (!line_.empty()) return true;
  }
  return false;
}

/// What follows a header keyword: after its colon, or on the next line unless that is a keyword.
std::string_view Reader::section_value() {
  if (const std::size_t colon = line_.find(':'); colon != npos)
    return trimmed(line_.substr(colon + 1));
  const auto before = std::tuple(rest_, number_, line_);
  if (next_line() && !line_.starts_with('@')) return line_;
  std::tie(rest_, number_, line_) = before;
  return {};
}

void Reader::read_type(std::string_view type) {
  const std::string kind = folded(type);
  if (kind != "ctmc" && kind != "dtmc" && kind != "mdp") {
    fail(fmt::format("models of type {} are not supported; export a CTMC, DTMC or MDP",
                     in_quotes(type)));
  }
  model_.discrete = kind != "ctmc";
  has_choices_ = kind == "mdp";
  typed_ = true;
}

void Reader::read_header() {
  while (next_line() && line_ != "@model") {
    const std::string_view keyword = trimmed(line_.substr(0, line_.find(':')));
    if (!keyword.starts_with('@')) {
      fail(fmt::format("{} is not a .drn header line; those start with @", in_quotes(line_)));
    }
    std::string_view given = section_value();
    if (keyword == "@type") {
      read_type(given);
    } else if ((keyword == "@parameters" || keyword == "@placeholders") && !given.empty()) {
      fail(
          "parametric models are not supported; export numbers or intervals, or write a TOML "
          "model");
    } else if (keyword == "@value_type" && folded(given).find("param") != npos) {
      fail(fmt::format("the value type {} is not supported; export numbers or intervals",
                       in_quotes(given)));
    } else if (keyword == "@reward_models") {
      while (!given.empty()) reward_models_.emplace_back(take_word(given));
    } else if (keyword == "@nr_states") {
      states_ = count(given, most_states);
    }
  }
  if (line_ != "@model" || !typed_ || !states_ || *states_ == 0) {
    fail("the header is incomplete; a .drn file needs @type, @nr_states above 0 and @model");
  }
}

void Reader::choose_reward() {
  if (!wanted_ && reward_models_.size() == 1) wanted_ = reward_models_[0];
  const auto found = std::ranges::find(reward_models_, wanted_);
  if (found != reward_models_.end()) reward_index_ = found - reward_models_.begin();
}

Index Reader::count(std::string_view text, double most) const {
  const std::optional<double> value = plain_number(trimmed(text));
  if (!value || *value < 0 || *value != std::floor(*value) || *value > most) {
    fail(fmt::format("{} must be a whole number from 0 to {:.0f}, the limit on states here",
                     in_quotes(text), most));
  }
  return static_cast<Index>(*value);
}

double Reader::number(std::string_view text) const {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const std::optional<double> top = plain_number(trimmed(text.substr(0, slash)));
  const std::optional<double> bottom =
      slash == text.size() ? 1 : plain_number(trimmed(text.substr(slash + 1)));
  if (!top || !bottom || !(std::abs(*top / *bottom) <= limits::reward)) {
    fail(fmt::format("{} is not a finite number or fraction; correct it", in_quotes(text)));
  }
  return *top / *bottom;
}

Range Reader::value(std::string_view text) const {
  if (!text.starts_with('[') || !text.ends_with(']')) return Range::exactly(number(text));
  const std::vector<std::string_view> ends = items_of(text);
  if (ends.size() != 2 || number(ends[0]) > number(ends[1])) {
    fail(fmt::format("{} is not an interval; write [low, high]", in_quotes(text)));
  }
  return {number(ends[0]), number(ends[1])};
}

double Reader::reward_in(std::string_view list) const {
  if (!reward_index_) return 0;
  if (!list.ends_with(']')) fail("a bracket is not closed; close it");
  const std::vector<std::string_view> items = items_of(list);
  if (items.size() != reward_models_.size()) {
    fail(fmt::format("{} rewards are given for {} reward models; give one for each", items.size(),
                     reward_models_.size()));
  }
  const Range reward = value(items[*reward_index_]);
  if (reward.width() > 0) fail("rewards that are intervals are not supported; give numbers");
  return reward.low;
}

void Reader::read_state(std::string_view rest) {
  const auto state = static_cast<Index>(model_.states.size());
  if (count(take_word(rest), *states_ - 1) != state)
    fail(fmt::format("state {} must come next; list the states in order", state));
  if (state > 0 && first_choice_ == model_.choices.size())
    fail("the state before this one has no action; give it one");
  model_.states.push_back(std::to_string(state));
  first_choice_ = model_.choices.size();
  state_reward_ = 0;
  while (!trimmed(rest).empty()) {
    const std::string_view word = take_word(rest);
    if (word.starts_with('[')) {
      state_reward_ += reward_in(word);
    } else if (!word.starts_with('!')) {
      if (!labels_.contains(word)) labels_.emplace(word);
      if (word == "init" && initial_states_++ == 0) model_.initial = state;
      if (!reward_index_ && word == wanted_) state_reward_ = 1;
    }
  }
}

void Reader::read_action(std::string_view rest) {
  if (model_.states.empty()) fail("an action comes before any state; add its state line");
  const std::size_t place = model_.choices.size() - first_choice_;
  if (place > 0 && !has_choices_) fail("a chain has one action per state; set @type to MDP");
  Choice choice{static_cast<Index>(model_.states.size() - 1), std::string(take_word(rest)), 0, {}};
  const auto earlier = std::span(model_.choices).subspan(first_choice_);
  if (choice.action == "__NOLABEL__" ||
      std::ranges::find(earlier, choice.action, &Choice::action) != earlier.end()) {
    choice.action =
        fmt::format("{}#{}", choice.action == "__NOLABEL__" ? "" : choice.action, place);
  }
  const std::string_view list = take_word(rest);
  const double action_reward = list.starts_with('[') ? reward_in(list) : 0;
  choice.reward = state_reward_;
  (model_.discrete ? choice.reward : choice.jump_reward) += action_reward;
  model_.choices.push_back(std::move(choice));
  read_.lines.push_back(number_);
}

void Reader::read_transition() {
  const std::size_t colon = line_.find(':');
  if (colon == npos || first_choice_ == model_.choices.size()) {
    fail(fmt::format(
        "{} is not a state, an action, or a 'target : value' under an action; correct it",
        in_quotes(line_)));
  }
  const Range rate = value(trimmed(line_.substr(colon + 1)));
  if (rate.low < 0) fail("a rate or probability is negative; it must be at least 0");
  if (rate.high > 0 && rate.high < limits::model_rates.low)
    fail("a rate or probability is below 1e-60; write 0");
  model_.choices.back().to.push_back({count(trimmed(line_.substr(0, colon)), *states_ - 1), rate});
}

void Reader::finish() {
  if (model_.states.size() != *states_ || first_choice_ == model_.choices.size()) {
    fail(fmt::format("the file ends in state {} of the {} that @nr_states gives; export it again",
                     model_.states.size(), *states_));
  }
  if (!reward_index_ && !(wanted_ && labels_.contains(*wanted_))) {
    std::vector<std::string> names = reward_models_;
    names.insert(names.end(), labels_.begin(), labels_.end());
    fail_at(file_, 0,
            wanted_ ? fmt::format("--reward {} is no reward model or label here; {}",
                                  in_quotes(*wanted_), suggestion(*wanted_, names))
                    : "say what to measure with --reward and one of " + listed(names));
  }
  read_.reward = *wanted_;
  if (initial_states_ != 1) {
    read_.notes.push_back(fmt::format("{} states have the label init; values are from state {}",
                                      initial_states_, model_.initial));
  }
}

DrnModel Reader::read() {
  read_header();
  choose_reward();
  while (next_line()) {
    std::string_view rest = line_;
    const std::string_view keyword = take_word(rest);
    if (keyword == "state") {
      read_state(rest);
    } else if (keyword == "action") {
      read_action(rest);
    } else {
      read_transition();
    }
  }
  finish();
  return std::move(read_);
}

}  // namespace

DrnModel read_drn(std::string_view text, std::string_view file,
                  const std::optional<std::string>& reward) {
  return Reader(text, file, reward).read();
}

}  // namespace holdfast
