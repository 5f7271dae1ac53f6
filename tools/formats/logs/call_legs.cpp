#include "tools/formats/logs/call_legs.hpp"

#include <algorithm>
#include <functional>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

std::uint32_t fnv_hash(std::string_view text) {
  std::uint32_t hash = 2166136261U;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  return hash;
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

void CallLegs::add(Ids ids, Call leg, bool unfinished, std::size_t part, std::size_t line) {
  if (2 * calls_.size() >= slots_.size()) grow();
  const bool is_named = !ids.alias.empty() && slot_for(std::hash<std::string_view>()(ids.alias),
                                                       fnv_hash(ids.alias)) != 0;
  const std::string_view id = is_named ? ids.alias : ids.id;
  const std::uint64_t key = id.empty() ? 0 : std::hash<std::string_view>()(id);
  const std::uint32_t check = id.empty() ? 0 : fnv_hash(id);
  std::uint32_t unlisted = 0;
  std::uint32_t& slot = id.empty() ? unlisted : slot_for(key, check);
  if (slot == 0) {
    calls_.push_back({.call = leg,
                      .key = key,
                      .check = check,
                      .rows = 1,
                      .first_line = static_cast<std::uint32_t>(line),
                      .part = static_cast<std::uint16_t>(part),
                      .unfinished = unfinished,
                      .has_gap = false});
    slot = static_cast<std::uint32_t>(calls_.size());
    return;
  }
  Joined& joined = calls_[slot - 1];
  const Call known = joined.call;
  const Microseconds start = std::min(known.start, leg.start);
  const Microseconds end = std::max(known.end(), leg.end());
  if (end - start > Call::longest)
    throw InvalidInput(
        "the rows with this id span more than eight years; give another --call-id, or none");
  joined.call = {start, end - start, (leg.end() > known.end() ? leg : known).call_class()};
  joined.has_gap = joined.has_gap || end - start > known.duration() + leg.duration() + one_hour;
  joined.unfinished = joined.unfinished || unfinished;
  ++joined.rows;
}

}  // namespace holdfast
