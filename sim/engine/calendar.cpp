#include "sim/engine/calendar.hpp"

#include <utility>

namespace holdfast {

void Calendar::grow() {
  const std::uint64_t before = std::exchange(leaves_, std::max<std::uint64_t>(2 * leaves_, 2));
  for (Tree& tree : trees_) {
    std::vector<std::uint64_t> keys(2 * leaves_);
    for (std::uint64_t leaf = 0; leaf < leaves_; ++leaf) {
      const double time =
          leaf < before ? std::bit_cast<double>(tree.keys[before + leaf] & ~(before - 1)) : never;
      keys[leaves_ + leaf] = key_of(time, leaf);
      if (leaf >= before) tree.free.push_back(leaf);
    }
    if (before > 0)
      tree.first =
          key_of(std::bit_cast<double>(tree.first & ~(before - 1)), tree.first & (before - 1));
    tree.keys = std::move(keys);
    replay_matches(tree);
  }
}

}  // namespace holdfast
