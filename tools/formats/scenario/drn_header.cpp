#include "tools/formats/scenario/drn_header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/link/state_space.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

DrnHeader::Type type_named(std::string_view name, const DrnLines& lines) {
  const std::string kind = folded(name);
  if (kind == "ctmc") return DrnHeader::Type::ctmc;
  if (kind == "dtmc") return DrnHeader::Type::dtmc;
  if (kind == "mdp") return DrnHeader::Type::mdp;
  lines.fail(fmt::format("models of type {} are not supported; export a CTMC, DTMC or MDP",
                         in_quotes(name)));
}

/// How many rewards the first list below the header holds.
std::size_t rewards_listed(DrnLines lines) {
  while (lines.next()) {
    std::string_view rest = lines.line();
    const std::string_view keyword = take_word(rest);
    while ((keyword == "state" || keyword == "action") && !rest.empty()) {
      const std::string_view word = take_word(rest);
      if (word.size() > 2 && word.starts_with('[') && word.ends_with(']'))
        return items_of(word).size();
    }
  }
  return 0;
}

/// Storm writes a space after each name, so a model without one shows as a space too many. Editors
/// drop such spaces from the end of a line, which leaves the last place.
std::size_t place_of_unnamed(std::string_view line) {
  std::size_t place = 0;
  for (; !line.empty() && line.front() != ' '; ++place) {
    take_word(line);
    line.remove_prefix(std::min<std::size_t>(line.size(), 1));
  }
  return place;
}

}  // namespace

DrnHeader read_drn_header(DrnLines& lines) {
  DrnHeader header;
  bool typed = false;
  std::string_view reward_line;
  while (lines.next() && lines.line() != "@model") {
    const std::string_view keyword = trimmed(lines.line().substr(0, lines.line().find(':')));
    if (!keyword.starts_with('@')) {
      lines.fail(
          fmt::format("{} is not a .drn header line; those start with @", in_quotes(lines.line())));
    }
    std::string_view given = lines.section_value();
    if (keyword == "@type") {
      header.type = type_named(given, lines);
      typed = true;
    } else if ((keyword == "@parameters" || keyword == "@placeholders") && !given.empty()) {
      lines.fail(
          "parametric models are not supported; export numbers or intervals, or write a TOML "
          "model");
    } else if (keyword == "@value_type" && folded(given).find("param") != std::string::npos) {
      lines.fail(fmt::format("the value type {} is not supported; export numbers or intervals",
                             in_quotes(given)));
    } else if (keyword == "@reward_models") {
      reward_line = lines.line() == given ? lines.untrimmed() : given;
      while (!given.empty()) header.reward_models.emplace_back(take_word(given));
    } else if (keyword == "@nr_states") {
      header.states = lines.count(given, most_states);
    }
  }
  if (lines.line() != "@model" || !typed || header.states == 0) {
    lines.fail("the header is incomplete; a .drn file needs @type, @nr_states above 0 and @model");
  }
  std::vector<std::string>& names = header.reward_models;
  if (rewards_listed(lines) == names.size() + 1) {
    const std::size_t place = std::min(place_of_unnamed(reward_line), names.size());
    names.emplace(names.begin() + static_cast<std::ptrdiff_t>(place), "unnamed");
  }
  return header;
}

}  // namespace holdfast
