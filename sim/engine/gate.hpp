#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "sim/engine/lane_tables.hpp"

namespace holdfast {

/// A policy that follows the calls in service, and so decides in one step for any number of
/// classes. Copies share the tables.
class Gate {
 public:
  Gate(const Link& link, const AdmissionPolicy& policy);

  void change(std::size_t k, int calls) { position_ += calls * classes_[k].stride; }

  /// For a rule: takes so many units of the link's capacity away, in place of any before.
  void close(int units) { position_ += units - std::exchange(closed_, units); }

  /// If so, the policy reads nothing but the sum of the strides of the calls in service.
  bool is_positional() const { return is_positional_; }
  std::int64_t stride(std::size_t k) const { return classes_[k].stride; }
  void move(std::int64_t strides) { position_ += strides; }

  /// If so, no call is admitted. It says nothing under a table.
  bool is_full() const { return position_ > most_in_use_; }

  /// `calls` are those that change() was told of. A randomized policy needs `luck`, drawn uniformly
  /// from [0, 1).
  bool admits(std::span<const int> calls, std::size_t k, double luck = 0.5) const {
    if (words_ != nullptr)
      return (words_[position_] >> (LaneTables::bits_per_class * k) & LaneTables::admit) != 0;
    if (policy_.is_table()) return policy_.admits(calls, k, luck);
    return std::min(classes_[k].most_in_use - position_, classes_[k].limit - 1 - calls[k]) >= 0;
  }

 private:
  struct Class {
    std::int64_t stride = 0, most_in_use = 0, limit = 0;
  };

  AdmissionPolicy policy_;
  std::shared_ptr<const LaneTables> tables_;
  const std::uint32_t* words_ = nullptr;
  std::vector<Class> classes_;
  std::int64_t most_in_use_ = most_capacity;
  std::int64_t position_ = 0;  // the units in use, or the state's word
  int closed_ = 0;
  bool is_positional_ = false;
};

}  // namespace holdfast
