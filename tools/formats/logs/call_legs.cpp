#include "tools/formats/logs/call_legs.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

std::uint32_t fnv_hash(std::string_view text) {
  std::uint32_t hash = 2166136261U;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  return hash;
}

/// A row of no length says least of what became of its call.
int weight_of(const Call& call) {
  constexpr std::array by_outcome{3, 4, 2, 1};
  return call.outcome() == Disposition::served && call.duration() == 0
             ? 0
             : by_outcome.at(static_cast<std::size_t>(call.outcome()));
}

Leg joined_legs(const Leg& one, const Leg& other) {
  const Microseconds start = std::min(one.call.start, other.call.start);
  const Microseconds end = std::max(one.call.end(), other.call.end());
  if (end - start > Call::longest)
    throw InvalidInput(
        "the rows with this id span more than eight years; give another --call-id, or none");
  Microseconds answer = end;
  for (const Leg* leg : {&one, &other}) {
    if (leg->call.was_served() && weight_of(leg->call) > 0)
      answer = std::min(answer, leg->call.start + leg->detail.wait);
  }
  const Disposition outcome = std::ranges::max(one.call, other.call, {}, weight_of).outcome();
  return {{start, end - start, (other.call.end() > one.call.end() ? other : one).call.call_class(),
           outcome},
          {outcome == Disposition::refused ? 0 : answer - start,
           std::max(one.detail.size, other.detail.size)}};
}

}  // namespace

std::uint32_t& CallLegs::slot_for(std::uint64_t key, std::uint32_t check) {
  for (std::size_t at = key;; ++at) {
    std::uint32_t& slot = slots_[at & (slots_.size() - 1)];
    if (slot == 0 || (calls_[slot - 1].key == key && calls_[slot - 1].check == check)) return slot;
  }
}

void CallLegs::grow() {
  const std::size_t size = std::max<std::size_t>(1024, 2 * slots_.size());
  slots_ = std::vector<std::uint32_t>();
  slots_.resize(size);
  std::uint32_t place = 0;
  for (const Joined& joined : calls_) {
    std::size_t at = joined.key;
    ++place;
    if (joined.key == 0 && joined.check == 0) continue;
    while (slots_[at & (size - 1)] != 0) ++at;
    slots_[at & (size - 1)] = place;
  }
}

void CallLegs::add(Ids ids, const Leg& leg, std::size_t part, std::size_t line) {
  if (2 * calls_.size() >= slots_.size()) grow();
  const bool is_named = !ids.alias.empty() && slot_for(std::hash<std::string_view>()(ids.alias),
                                                       fnv_hash(ids.alias)) != 0;
  const std::string_view id = is_named ? ids.alias : ids.id;
  const std::uint64_t key = id.empty() ? 0 : std::hash<std::string_view>()(id);
  const std::uint32_t check = id.empty() ? 0 : fnv_hash(id);
  std::uint32_t unlisted = 0;
  std::uint32_t& slot = id.empty() ? unlisted : slot_for(key, check);
  if (slot == 0) {
    calls_.push_back({.call = leg.call,
                      .key = key,
                      .check = check,
                      .rows = 1,
                      .first_line = static_cast<std::uint32_t>(line),
                      .part = static_cast<std::uint16_t>(part),
                      .has_gap = false});
    slot = static_cast<std::uint32_t>(calls_.size());
    if (keeps_details_) details_.push_back(leg.detail);
    return;
  }
  Joined& joined = calls_[slot - 1];
  const Leg known{joined.call, keeps_details_ ? details_[slot - 1] : CallDetail{}};
  for (const auto& [earlier, later] : {std::pair(known, leg), std::pair(leg, known)}) {
    const bool has_hung_up = earlier.call.outcome() == Disposition::hung_up;
    // A call that leaves one queue and joins another at once has only been passed on.
    if (!keeps_attempts_ || earlier.call.was_served() ||
        earlier.call.end() + (has_hung_up ? 1 : 0) > later.call.start)
      continue;
    attempts_.push_back({slot, earlier.call.start, earlier.call.end(), has_hung_up});
    joined.call = later.call;
    if (keeps_details_) details_[slot - 1] = later.detail;
    ++joined.rows;
    return;
  }
  const Leg both = joined_legs(known, leg);
  joined.has_gap = joined.has_gap ||
                   both.call.duration() > known.call.duration() + leg.call.duration() + one_hour;
  joined.call = both.call;
  if (keeps_details_) details_[slot - 1] = both.detail;
  ++joined.rows;
}

}  // namespace holdfast
