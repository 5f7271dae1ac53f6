#include "tools/formats/scenario/drn.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tools/formats/scenario/drn_header.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// Reads the states below @model, with one reward model or label as their reward.
class StateReader {
 public:
  StateReader(std::string_view text, std::string_view file, std::optional<std::string> reward);
  DrnModel read();

 private:
  [[noreturn]] void fail(std::string_view message) const { lines_.fail(message); }
  void read_state(std::string_view rest);
  void read_action(std::string_view rest);
  void read_transition();
  void finish();
  double reward_in(std::string_view list) const;

  std::string_view file_;
  DrnLines lines_;
  DrnHeader header_;
  std::optional<std::string> wanted_;
  std::optional<std::size_t> reward_index_;
  DrnModel read_;
  ModelDescription& model_ = read_.description;
  std::set<std::string, std::less<>> labels_;
  std::size_t initial_states_ = 0;
  std::size_t first_choice_ = 0;  // of the current state
  double state_reward_ = 0;
  double transition_reward_ = 0;  // of the current action
};

StateReader::StateReader(std::string_view text, std::string_view file,
                         std::optional<std::string> reward)
    : file_(file),
      lines_(text, file),
      header_(read_drn_header(lines_)),
      wanted_(std::move(reward)) {
  model_.discrete = header_.type != DrnHeader::Type::ctmc;
  const std::vector<std::string>& names = header_.reward_models;
  if (!wanted_ && names.size() == 1) wanted_ = names[0];
  const auto found = std::ranges::find(names, wanted_);
  if (found != names.end()) reward_index_ = found - names.begin();
}

double StateReader::reward_in(std::string_view list) const {
  if (!reward_index_) return 0;
  if (!list.ends_with(']')) fail("a bracket is not closed; close it");
  const std::vector<std::string_view> items = items_of(list);
  if (items.size() != header_.reward_models.size()) {
    fail(fmt::format("{} rewards are given for {} reward models; give one for each", items.size(),
                     header_.reward_models.size()));
  }
  const Range reward = lines_.value(items[*reward_index_]);
  if (reward.width() > 0) fail("rewards that are intervals are not supported; give numbers");
  return reward.low;
}

void StateReader::read_state(std::string_view rest) {
  const auto state = static_cast<Index>(model_.states.size());
  if (lines_.count(take_word(rest), header_.states - 1) != state)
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

void StateReader::read_action(std::string_view rest) {
  if (model_.states.empty()) fail("an action comes before any state; add its state line");
  const std::size_t place = model_.choices.size() - first_choice_;
  if (place > 0 && header_.type != DrnHeader::Type::mdp)
    fail("a chain has one action per state; set @type to MDP");
  Choice choice{.state = static_cast<Index>(model_.states.size() - 1),
                .action = std::string(take_word(rest))};
  const auto earlier = std::span(model_.choices).subspan(first_choice_);
  if (choice.action == "__NOLABEL__" ||
      std::ranges::find(earlier, choice.action, &Choice::action) != earlier.end()) {
    choice.action =
        fmt::format("{}#{}", choice.action == "__NOLABEL__" ? "" : choice.action, place);
  }
  const std::string_view list = take_word(rest);
  const double action_reward = list.starts_with('[') ? reward_in(list) : 0;
  // In continuous time, Storm's action rewards are earned at each transition.
  choice.reward = state_reward_ + (model_.discrete ? action_reward : 0);
  transition_reward_ = model_.discrete ? 0 : action_reward;
  model_.choices.push_back(std::move(choice));
  read_.lines.push_back(lines_.line_number());
}

void StateReader::read_transition() {
  const std::size_t colon = lines_.line().find(':');
  if (colon == npos || first_choice_ == model_.choices.size()) {
    fail(fmt::format(
        "{} is not a state, an action, or a 'target : value' under an action; correct it",
        in_quotes(lines_.line())));
  }
  const Range rate = lines_.value(trimmed(lines_.line().substr(colon + 1)));
  if (rate.low < 0) fail("a rate or probability is negative; it must be at least 0");
  if (rate.high > 0 && rate.high < limits::model_rates.low)
    fail("a rate or probability is below 1e-60; write 0");
  model_.choices.back().to.push_back(
      {lines_.count(trimmed(lines_.line().substr(0, colon)), header_.states - 1), rate,
       transition_reward_});
}

void StateReader::finish() {
  if (model_.states.size() != header_.states || first_choice_ == model_.choices.size()) {
    fail(fmt::format("the file ends in state {} of the {} that @nr_states gives; export it again",
                     model_.states.size(), header_.states));
  }
  if (!reward_index_ && !(wanted_ && labels_.contains(*wanted_))) {
    std::vector<std::string> names = header_.reward_models;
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

DrnModel StateReader::read() {
  while (lines_.next()) {
    std::string_view rest = lines_.line();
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
  return StateReader(text, file, reward).read();
}

}  // namespace holdfast
