#include "tools/formats/logs/column_names.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

namespace {

/// Cut at punctuation, and where a capital starts a word.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words(1);
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool gap = std::string_view(" _-./()[],:").find(name[i]) != std::string_view::npos;
    const bool small_follows =
        i + 1 < name.size() && is_letter(name[i + 1]) && !is_capital(name[i + 1]);
    const bool starts = i > 0 && is_capital(name[i]) && (!is_capital(name[i - 1]) || small_follows);
    if ((gap || starts) && !words.back().empty()) words.emplace_back();
    if (!gap) words.back() += lower_case(name.substr(i, 1));
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

/// A unit that is run together with a usual name, as in "DURATIONMS", or is too long to be chance.
std::pair<std::string, std::optional<double>> split_run_on(const std::string& word) {
  using namespace column_names;
  for (std::size_t cut = 2; cut + 2 <= word.size(); ++cut) {
    const std::string stem = word.substr(0, cut);
    const std::string ending = word.substr(cut);
    const bool usual = std::ranges::any_of(
        NameGroups{durations, lengths, other_lengths}, [&](std::string_view names) {
          return names.find(" " + stem + " ") != std::string_view::npos;
        });
    const std::optional<double> unit = unit_of_time(ending);
    if (unit &&
        (usual || (cut > 2 && ending.ends_with('s') && (ending.size() > 3 || ending == "hrs"))))
      return {stem, unit};
  }
  return {word, std::nullopt};
}

}  // namespace

std::pair<std::string, std::optional<double>> split_unit(std::string_view name) {
  std::vector<std::string> words = words_of(name.substr(0, limits::name_bytes));
  if (words.empty()) return {};
  std::ranges::replace(words, std::string("nights"), std::string("days"));
  if (words.size() == 1)
    return unit_of_time(words[0]) && words[0].size() > 1
               ? std::pair(words[0], unit_of_time(words[0]))
               : split_run_on(words[0]);
  // "min_duration" and "start_day" name no unit: away from the end it must be plural, and so must
  // days.
  const auto unit_in = [&](const std::string& word) {
    const std::optional<double> unit = unit_of_time(word);
    const bool plural = word.size() > 1 && word.ends_with('s');
    const bool last = &word == &words.back();
    return unit && (plural || (last && (*unit <= 3600 || word == "d" ||
                                        name.find_first_of("([") != std::string_view::npos)))
               ? unit
               : std::nullopt;
  };
  std::optional<double> unit;
  for (std::size_t i = words.size(); i-- > 0 && !unit;) {
    unit = unit_in(words[i]);
    if (!unit && words[i] != "utc") continue;
    words[i].clear();
    if (i > 1 && words[i - 1] == "in") words[i - 1].clear();
  }
  const std::size_t bracket = name.find('(');
  if (!unit && bracket != std::string_view::npos && bracket > 0)
    return split_unit(name.substr(0, bracket));
  return {std::accumulate(words.begin(), words.end(), std::string()), unit};
}

bool is_among(std::string_view name, std::string_view group) {
  return group.find(" " + split_unit(name).first + " ") != std::string_view::npos;
}

bool has_word(std::string_view name, std::string_view group) {
  return std::ranges::any_of(words_of(name.substr(0, limits::name_bytes)),
                             [&](const std::string& word) {
                               return group.find(" " + word + " ") != std::string_view::npos;
                             });
}

}  // namespace holdfast
