#pragma once

namespace holdfast {

/// The work that a search may still do, in multiply-adds. It is counted, not timed, so results
/// repeat.
struct Effort {
  double left = 0;

  bool is_spent() const { return left <= 0; }
};

}  // namespace holdfast
