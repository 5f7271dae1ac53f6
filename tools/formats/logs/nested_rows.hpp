#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "tools/formats/logs/call_reader.hpp"
#include "tools/formats/logs/users.hpp"

namespace holdfast {

/// Leaves out JMeter's rows that only sum others. A parent comes before its parts, and a
/// transaction before or after them, so each thread's last row is held back until its next.
class NestedRows {
 public:
  using Take =
      std::function<void(const RowCall& call, std::string_view call_class, std::size_t line)>;

  NestedRows(const Nesting& columns, Take take) : columns_(columns), take_(std::move(take)) {}

  void add(const Rows& row, const RowCall& call, std::string_view call_class);
  /// Hands on the rest, and returns how many rows were left out.
  std::size_t finish();
  /// After finish(). None if the rows do not name their threads.
  std::vector<User> users() const;

 private:
  struct Held {
    RowCall call;
    std::string label, call_class;
    std::size_t line = 0;
    Microseconds idle = 0;
    bool is_transaction = false;
    User user = {};
  };

  bool sums(const Held& last, std::string_view label, const RowCall& call) const;

  void take(Held& held);

  Nesting columns_;
  Take take_;
  std::unordered_map<std::string, Held> threads_;
  std::string thread_;
  std::size_t left_out_ = 0;
};

}  // namespace holdfast
