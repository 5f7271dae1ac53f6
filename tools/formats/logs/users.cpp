#include "tools/formats/logs/users.hpp"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

namespace holdfast {
namespace {

/// A test that starts a new user for each arrival has users of a few calls, and is open.
constexpr std::size_t calls_of_a_loop = 5;
/// Nor is it closed if the users who are there at once are a small part of them all.
constexpr std::size_t most_users_in_turn = 3;

}  // namespace

void User::add_call(Microseconds start, Microseconds length, std::string_view name) {
  first = calls == 0 ? start : std::min(first, start);
  last = calls == 0 ? start + length : std::max(last, start + length);
  if (calls++ == 0) call_class = name;
  spans_classes = spans_classes || name != call_class;
}

void count_users(std::span<const User> users, LogFile& file) {
  std::size_t calls = 0;
  std::map<std::string, std::vector<std::pair<Microseconds, int>>> changes;
  const bool spans_classes = std::ranges::any_of(users, &User::spans_classes);
  for (const User& user : users) {
    calls += user.calls;
    auto& own = changes[spans_classes ? "" : user.call_class];
    own.insert(own.end(), {{user.first, 1}, {user.last + 1, -1}});
  }
  std::map<std::string, int> most;
  std::size_t at_once = 0;
  for (auto& [name, own] : changes) {
    std::ranges::sort(own);
    int there = 0;
    for (const auto& [time, step] : own) most[name] = std::max(most[name], there += step);
    at_once += static_cast<std::size_t>(most[name]);
  }
  if (users.empty() || calls < calls_of_a_loop * users.size() ||
      users.size() > most_users_in_turn * at_once)
    return;
  file.users_span_classes = spans_classes;
  if (!spans_classes) file.users = std::move(most);
}

}  // namespace holdfast
