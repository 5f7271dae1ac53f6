#include "tools/formats/switches/switch_policy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "controller/model/error.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {

int SwitchPolicy::most_in_use(std::size_t k) const {
  return link.capacity - (policy.is_table() ? 0 : policy.reserve()[k]);
}

std::optional<int> SwitchPolicy::limit(std::size_t k) const {
  return policy.is_table() ? std::nullopt : policy.rule().limit[k];
}

std::vector<std::vector<std::string>> SwitchPolicy::refusals(int joined) const {
  std::vector<std::vector<std::string>> lists(link.classes.size());
  if (!policy.is_table()) return lists;
  if (policy.is_randomized())
    throw InvalidInput(
        "the table admits some calls by chance, which a switch cannot do exactly; give each entry "
        "0 or 1");
  const StateSpace states(link);
  std::size_t count = 0;
  states.for_each([&](std::size_t, std::span<const int> calls) {
    for (std::size_t k = 0; k < lists.size(); ++k) {
      if (!states.fits(calls, k) || policy.admits(calls, k) || ++count > most_refusals) continue;
      std::vector<int> counts(calls.begin(), calls.end());
      counts[k] += joined;
      lists[k].push_back(fmt::format("{}", fmt::join(counts, ",")));
    }
  });
  if (count > most_refusals)
    throw InvalidInput(fmt::format(
        "the table refuses a call that fits in {} cases, and a switch takes at most {}; export a "
        "rule instead, such as the policy of kind \"best-rule\"",
        count, most_refusals));
  return lists;
}

std::string Address::text() const { return fmt::format("{}:{}", host, port); }

Address parse_address(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  const std::string host = text.substr(0, colon);
  const double port = colon == npos ? 0 : plain_number(text.substr(colon + 1)).value_or(0);
  const bool is_v6 = host.size() > 2 && host.front() == '[' && host.back() == ']' &&
                     host.find_first_not_of("0123456789abcdefABCDEF:.", 1) == host.size() - 1;
  const bool is_name = !host.empty() && std::ranges::all_of(host, [](char c) {
    return is_letter(c) || is_digit(c) || c == '.' || c == '-';
  });
  if (!(is_v6 || is_name) || port != std::floor(port) || !Range{1, 65535}.contains(port))
    throw InvalidInput(
        fmt::format("{} is not an address; write HOST:PORT, as in 127.0.0.1:8080 or [::1]:8080",
                    in_quotes(text)));
  return {host, static_cast<int>(port)};
}

void SwitchState::create_in(const std::filesystem::path& parent) const {
  std::error_code ignored;
  if (std::filesystem::exists(parent / folder / first_files.front().name, ignored)) return;
  const OutputFolder state(parent / folder, "state");
  state.create();
  state.write(first_files);
}

std::string in_hex(std::string_view name) {
  std::string hex;
  for (const char c : name) hex += fmt::format("{:02x}", static_cast<unsigned char>(c));
  return hex;
}

std::string comment_of(const std::vector<std::string>& paragraphs) {
  std::string text;
  for (const std::string& paragraph : paragraphs) {
    // An indented one is a row or a command, which must stay whole.
    text += paragraph.starts_with(' ') ? "# " + printable(paragraph) + "\n"
                                       : (text.empty() ? "" : "#\n") + wrapped(paragraph, "# ", 96);
  }
  return text;
}

bool logs_sizes(const Link& link) { return link.widest() > 1; }

}  // namespace holdfast
