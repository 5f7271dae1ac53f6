#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

namespace holdfast {

/// When each call in service ends, or each waiting call hangs up, for each class.
///
/// A class has a tournament tree with a leaf per call. All trees have one depth, so an update takes
/// no unpredictable branch, which is where a binary heap spends its time. A key is the time's bits
/// with the leaf's number in the last few, so that integer minima find both. The earliest call is
/// held outside its tree, so the next is known at once, and nothing waits for the update.
class Calendar {
 public:
  static constexpr double never = std::numeric_limits<double>::infinity();

  explicit Calendar(std::size_t classes) : trees_(classes) { grow(); }

  double earliest(std::size_t k) const { return time_of(trees_[k].first); }

  /// `end` is at least 0. Returns the leaf, which stays the call's until it is removed.
  std::uint64_t schedule(std::size_t k, double end) {
    Tree& tree = trees_[k];
    if (tree.free.empty()) grow();
    const std::uint64_t leaf = tree.free.back();
    tree.free.pop_back();
    const std::uint64_t key = key_of(end, leaf);
    const std::uint64_t both = key ^ tree.first;
    tree.first = std::min(key, tree.first);
    set(tree, both ^ tree.first);  // the later of the two, without a branch
    return leaf;
  }

  std::uint64_t earliest_leaf(std::size_t k) const { return trees_[k].first & (leaves_ - 1); }
  void remove_earliest(std::size_t k) {
    Tree& tree = trees_[k];
    tree.free.push_back(earliest_leaf(k));
    tree.first = tree.keys[1];
    set(tree, key_of(never, earliest_leaf(k)));
  }

  void remove(std::size_t k, std::uint64_t leaf) {
    if (leaf == earliest_leaf(k)) return remove_earliest(k);
    trees_[k].free.push_back(leaf);
    set(trees_[k], key_of(never, leaf));
  }

  /// Moves a class's origin of time forward.
  void rebase(std::size_t k, double origin) {
    Tree& tree = trees_[k];
    for (std::uint64_t leaf = 0; leaf < leaves_; ++leaf) {
      tree.keys[leaves_ + leaf] =
          key_of(std::max(0.0, time_of(tree.keys[leaves_ + leaf]) - origin), leaf);
    }
    tree.first = key_of(std::max(0.0, earliest(k) - origin), earliest_leaf(k));
    replay_matches(tree);
  }

 private:
  struct Tree {
    std::vector<std::uint64_t> keys;  // the root at 1, and the leaves from `leaves_`
    std::vector<std::uint64_t> free;
    std::uint64_t first = std::bit_cast<std::uint64_t>(never);
  };

  double time_of(std::uint64_t key) const { return std::bit_cast<double>(key & ~(leaves_ - 1)); }
  std::uint64_t key_of(double time, std::uint64_t leaf) const {
    return ((std::bit_cast<std::uint64_t>(time) + leaves_ / 2) & ~(leaves_ - 1)) | leaf;
  }

  void set(Tree& tree, std::uint64_t key) const {
    std::uint64_t* keys = tree.keys.data();
    for (std::uint64_t node = leaves_ + (key & (leaves_ - 1)); node > 1; node /= 2) {
      keys[node] = key;
      key = std::min(key, keys[node ^ 1U]);
    }
    keys[1] = key;
  }

  void replay_matches(Tree& tree) const {
    for (std::uint64_t node = leaves_ - 1; node > 0; --node) {
      tree.keys[node] = std::min(tree.keys[2 * node], tree.keys[2 * node + 1]);
    }
  }

  [[gnu::noinline]] void grow();

  std::vector<Tree> trees_;
  std::uint64_t leaves_ = 0;
};

}  // namespace holdfast
