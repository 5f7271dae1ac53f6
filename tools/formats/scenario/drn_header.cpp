#include "tools/formats/scenario/drn_header.hpp"

#include <fmt/format.h>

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

}  // namespace

DrnHeader read_drn_header(DrnLines& lines) {
  DrnHeader header;
  bool typed = false;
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
      while (!given.empty()) header.reward_models.emplace_back(take_word(given));
    } else if (keyword == "@nr_states") {
      header.states = lines.count(given, most_states);
    }
  }
  if (lines.line() != "@model" || !typed || header.states == 0) {
    lines.fail("the header is incomplete; a .drn file needs @type, @nr_states above 0 and @model");
  }
  return header;
}

}  // namespace holdfast
