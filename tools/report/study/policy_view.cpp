#include "tools/report/study/policy_view.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "tools/formats/text/text.hpp"
#include "tools/report/draw/numbers.hpp"
#include "tools/report/rule_words.hpp"
#include "tools/report/study/adaptive_view.hpp"
#include "tools/report/study/policy_map.hpp"
#include "tools/report/study/study_tables.hpp"

namespace holdfast {
namespace {

constexpr int most_columns = 28;
constexpr int most_rows = 16;
constexpr std::size_t most_listed = 6;
constexpr std::size_t most_actions = 40;

char symbol_for(bool reachable, std::span<const Admission> admissions) {
  using enum Admission;
  if (!reachable) return '.';
  if (admissions[0] == randomizes || admissions[1] == randomizes) return '~';
  if (admissions[0] == refuses) return admissions[1] == refuses ? 'X' : 'A';
  if (admissions[1] == refuses) return 'B';
  return admissions[0] == does_not_fit && admissions[1] == does_not_fit ? '#' : '+';
}

void draw_grid(const Link& link, const PolicyResult& policy, Section& section) {
  const std::string& across = link.classes[0].name;
  const std::string& up = link.classes[1].name;
  std::map<int, std::string, std::greater<>> rows;
  std::string used;
  for_each_decision(
      link, policy.refusals,
      [&](std::span<const int> calls, bool reachable, std::span<const Admission> admissions) {
        used += symbol_for(reachable, admissions);
        rows[calls[1]] += fmt::format("{:>3}", used.back());
      });
  section.drawing.push_back(calls_words(up));
  for (const auto& [calls, row] : rows)
    section.drawing.push_back(fmt::format("{:>3} |{}", calls, row));
  std::string axis = "     ";
  for (int calls = 0; calls <= link.capacity / link.classes[0].size; ++calls)
    axis += fmt::format("{:>3}", calls);
  section.drawing.push_back(fmt::format("{}  {}", axis, calls_words(across)));

  std::string legend;
  const std::vector<std::pair<char, std::string>> meanings{
      {'+', "admits what fits"}, {'A', "refuses " + across}, {'B', "refuses " + up},
      {'X', "refuses both"},     {'~', "admits by chance"},  {'#', "full"},
      {'.', "never reached"}};
  for (const auto& [symbol, meaning] : meanings) {
    if (used.find(symbol) != std::string::npos)
      legend += fmt::format("{}{} {}", legend.empty() ? "" : "   ", symbol, meaning);
  }
  section.paragraphs = {legend};
}

void list_refusals(const Link& link, const PolicyResult& policy, Section& section) {
  struct Summary {
    double states = 0;
    int least_used = most_capacity;
    std::vector<std::string> first;
  };
  std::vector<Summary> summaries(link.classes.size());
  auto refusal = policy.refusals.begin();
  StateSpace(link).for_each([&](std::size_t state, std::span<const int> calls) {
    for (; refusal != policy.refusals.end() && refusal->state == state; ++refusal) {
      if (!refusal->reachable) continue;
      Summary& summary = summaries[refusal->call_class];
      int used = 0;
      for (std::size_t k = 0; k < calls.size(); ++k) used += calls[k] * link.classes[k].size;
      summary.least_used = std::min(summary.least_used, used);
      if (++summary.states <= most_listed)
        summary.first.push_back(fmt::format("({})", fmt::join(calls, ", ")));
    }
  });
  for (std::size_t k = 0; k < summaries.size(); ++k) {
    const auto& [states, least_used, first] = summaries[k];
    if (states == 0) continue;
    section.paragraphs.push_back(
        states <= most_listed
            ? fmt::format("Refuses {} with these calls in service: {}.", link.classes[k].name,
                          listed(first))
            : fmt::format(
                  "Refuses {} in {} states where it fits, the emptiest with {} of {} in use.",
                  link.classes[k].name, whole(states), least_used,
                  capacity_words(link, link.capacity)));
  }
}

void list_actions(const PolicyResult& policy, Section& section) {
  section.table = {"ll", {"state", "action"}, {}};
  for (const auto& [state, action, probability] :
       std::span(policy.actions).first(std::min(most_actions, policy.actions.size()))) {
    section.table.rows.push_back(
        {state, probability == 1 ? action
                                 : fmt::format("{} with probability {:.4g}", action, probability)});
  }
  if (policy.actions.size() > most_actions)
    section.paragraphs = {"The rest are in --json and in the files of --out."};
}

}  // namespace

std::optional<Section> policy_section(const PointResult& point, const PolicyResult& policy) {
  const bool in_words = policy.rule && (policy.kind == PolicyKind::rule ||
                                        policy.kind == PolicyKind::best_rule || !policy.listed);
  if ((!policy.listed && !policy.adaptation && !in_words) || policy.kind == PolicyKind::admit_all)
    return std::nullopt;
  Section section{fmt::format("Policy {}{}{}", policy.name, point.settings.empty() ? "" : " at ",
                              settings_text(point.settings))};
  if (policy.adaptation) {
    section.paragraphs = adaptation_words(*policy.adaptation);
    return section;
  }
  if (in_words) {
    const std::string words = rule_words(*point.result.link, *policy.rule);
    section.paragraphs = {words.empty() ? "Admits every call that fits."
                                        : "Admits calls that fit, but " + words + "."};
    return section;
  }
  const auto& policies = point.result.policies;
  const auto twin = std::ranges::find_if(
      policies, [&](const PolicyResult& other) { return act_alike(other, policy); });
  const std::optional<Link>& link = point.result.link;
  if (!link && std::ranges::count(policy.actions, policy.actions[0].action, &ActionShare::action) ==
                   std::ssize(policy.actions)) {
    if (&*twin != &policy) return std::nullopt;
    section.paragraphs = {
        fmt::format("Takes the action {} in every state.", policy.actions[0].action)};
  } else if (&*twin != &policy) {
    section.paragraphs = {fmt::format("The same as {}.", twin->name)};
  } else if (!link) {
    list_actions(policy, section);
  } else if (std::ranges::none_of(policy.refusals, &Refusal::reachable)) {
    section.paragraphs = {"Admits every call that fits."};
  } else if (link->classes.size() == 2 && link->capacity / link->classes[0].size < most_columns &&
             link->capacity / link->classes[1].size < most_rows) {
    draw_grid(*link, policy, section);
  } else {
    list_refusals(*link, policy, section);
  }
  return section;
}

}  // namespace holdfast
