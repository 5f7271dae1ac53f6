#include "controller/link/calls.hpp"

#include <fmt/format.h>

#include "controller/model/error.hpp"

namespace holdfast {

void check_calls(const Link& link, std::span<const int> calls) {
  bool valid = calls.size() == link.classes.size();
  double used = 0;
  for (std::size_t k = 0; k < calls.size() && valid; ++k) {
    used += static_cast<double>(calls[k]) * link.classes[k].size;
    valid = calls[k] >= 0 && used <= link.capacity;
  }
  if (valid) return;
  throw InvalidInput(fmt::format(
      "the calls in service must be {} counts, each at least 0, that fit the capacity of {}",
      link.classes.size(), link.capacity));
}

}  // namespace holdfast
