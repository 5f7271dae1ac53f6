#include "tools/formats/scenario/policy_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "tools/formats/text/named_table.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

std::vector<std::string> column_names(const Link& link) {
  std::vector<std::string> names;
  for (const char* prefix : {"n_", "admit_"}) {
    for (const CallClass& calls : link.classes) names.push_back(prefix + calls.name);
  }
  return names;
}

double parse_count(std::string_view cell) {
  const double count = parse_number(cell);
  if (count < 0 || count > most_capacity || count != std::floor(count)) {
    throw InvalidInput(
        fmt::format("{} is not a number of calls; use a whole number from 0", in_quotes(cell)));
  }
  return count;
}

}  // namespace

AdmissionPolicy read_policy_table(const Source& source, const Link& link) {
  const StateSpace states(link);
  const std::size_t classes = states.classes();
  NamedTable table(source, column_names(link));
  std::vector<double> probabilities(states.size() * classes, 1);
  std::vector<std::uint32_t> listed_on(states.size());
  std::vector<int> calls(classes);
  while (table.next()) {
    double used = 0;
    for (std::size_t k = 0; k < classes; ++k) {
      calls[k] = static_cast<int>(table.read(k, parse_count));
      used += static_cast<double>(calls[k]) * link.classes[k].size;
    }
    if (used > link.capacity) {
      table.fail(
          fmt::format("the state ({}) needs {} units, and the capacity is {}; remove the row",
                      fmt::join(calls, ", "), used, link.capacity));
    }
    const std::size_t state = states.index(calls);
    for (std::size_t k = 0; k < classes; ++k) {
      const double admit = table.read(classes + k, parse_probability);
      if (listed_on[state] > 0 && admit != probabilities[state * classes + k]) {
        table.fail(
            fmt::format("the state ({}) is also on line {}, with other values; remove one row",
                        fmt::join(calls, ", "), listed_on[state]));
      }
      probabilities[state * classes + k] = admit;
    }
    listed_on[state] = static_cast<std::uint32_t>(table.line());
  }
  return AdmissionPolicy::from_table(link, std::move(probabilities));
}

std::string policy_table_csv(const Link& link, const std::vector<Refusal>& refusals) {
  std::vector<std::string> header = column_names(link);
  for (std::string& name : header) name = csv_text(name);
  std::string csv = fmt::format("{}\n", fmt::join(header, ","));
  const StateSpace states(link);
  const bool in_full = static_cast<double>(states.size()) <= most_states_shown;
  std::vector<double> admit(states.classes());
  auto refusal = refusals.begin();
  states.for_each([&](std::size_t state, std::span<const int> calls) {
    const auto refuses_here = [&] { return refusal != refusals.end() && refusal->state == state; };
    if (!in_full && !refuses_here()) return;
    for (std::size_t k = 0; k < admit.size(); ++k) admit[k] = states.fits(calls, k) ? 1 : 0;
    for (; refuses_here(); ++refusal) admit[refusal->call_class] = refusal->admit;
    csv += fmt::format("{},{}\n", fmt::join(calls, ","), fmt::join(admit, ","));
  });
  return csv;
}

}  // namespace holdfast
