#include "tools/formats/scenario/planned_scenario.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "controller/link/methods.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

std::vector<std::string> assignments(const Field& table);

std::string value_of(const Field& field) {
  return field.is_table() ? fmt::format("{{ {} }}", fmt::join(assignments(field), ", "))
                          : field.json();
}

std::vector<std::string> assignments(const Field& table) {
  std::vector<std::string> lines;
  for (const auto& [key, value] : table.entries()) lines.push_back(key + " = " + value_of(value));
  return lines;
}

std::string section(std::string_view heading, const Field& table) {
  return fmt::format("\n{}\n{}\n", heading, fmt::join(assignments(table), "\n"));
}

std::string rule_section(const Link& link, const Rule& rule) {
  std::vector<std::string> reserves;
  std::vector<std::string> limits;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const std::string& name = link.classes[k].name;
    const bool bare = std::ranges::all_of(
        name, [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_'; });
    const std::string key = bare ? name : toml_string(name);
    if (rule.reserve[k] > 0) reserves.push_back(fmt::format("{} = {}", key, rule.reserve[k]));
    if (rule.limit[k]) limits.push_back(fmt::format("{} = {}", key, *rule.limit[k]));
  }
  std::string text = "\n[[policy]]\nkind = \"rule\"\n";
  if (!reserves.empty()) text += fmt::format("reserve = {{ {} }}\n", fmt::join(reserves, ", "));
  if (!limits.empty()) text += fmt::format("limit = {{ {} }}\n", fmt::join(limits, ", "));
  return reserves.empty() && limits.empty()
             ? text + "# Nothing is reserved or limited: every call that fits is admitted.\n"
             : text;
}

std::string regime_section(const Link& link, const LinkRates& rates, std::size_t number) {
  std::string at = fmt::format("arrival_rate = [{}], holding_rate = [{}]",
                               fmt::join(rates.arrival, ", "), fmt::join(rates.holding, ", "));
  std::vector<std::string> times;
  times.reserve(rates.patience.size());
  for (const double rate : rates.patience)
    times.push_back(rate > 0 ? fmt::format("{}", 1 / rate) : "\"inf\"");
  if (has(link, Feature::waiting))
    at += fmt::format(", mean_patience = [{}]", fmt::join(times, ", "));
  std::vector<double> delays;
  for (const double rate : rates.retry) {
    if (rate > 0) delays.push_back(1 / rate);
  }
  if (!delays.empty()) at += fmt::format(", mean_delay = [{}]", fmt::join(delays, ", "));
  return fmt::format("\n[[regime]]\nkind = \"fixed\"\nname = \"tried-{}\"\nat = {{ {} }}\n", number,
                     at);
}

}  // namespace

std::string planned_scenario(const Field& root, const Link& link, const Plan& plan,
                             const std::string& claim, double period) {
  std::string text = "# " + claim + "\n";
  if (const auto name = root.find("name"))
    text += fmt::format("name = {}\n", toml_string(name->text()));
  text += fmt::format("\n[link]\ncapacity = {}\n", plan.capacity);
  if (!link.unit.empty()) text += fmt::format("unit = {}\n", toml_string(link.unit));
  if (link.shrinkage > 0) text += fmt::format("shrinkage = {}\n", link.shrinkage);
  for (const Field& calls : root.tables("class", most_classes)) text += section("[[class]]", calls);
  if (const auto table = root.find("uncertainty")) text += section("[uncertainty]", *table);
  text += rule_section(link, plan.rule);
  for (std::size_t i = 0; i < plan.tried_at.size() && plan.slots.empty(); ++i)
    text += regime_section(link, plan.tried_at[i], i + 1);
  if (!plan.slots.empty())
    text += fmt::format("\n[[regime]]\nkind = \"profile\"\nfile = \"timetable.csv\"\nperiod = {}\n",
                        period);
  for (const char* key : {"schedule", "solver", "simulation"}) {
    if (const auto table = root.find(key)) text += section(fmt::format("[{}]", key), *table);
  }
  return text;
}

}  // namespace holdfast
