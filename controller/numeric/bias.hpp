#pragma once

#include <vector>

namespace holdfast {

/// One entry of the paper's ν, held as the sum of two doubles. In a stiff model ν is huge while
/// the differences that matter are tiny, and one double would lose them.
struct Potential {
  double head = 0;
  double tail = 0;

  /// Knuth's error-free sum.
  void add(double step) {
    const double sum = head + step;
    const double taken = sum - head;
    const double rest = tail + ((head - (sum - taken)) + (step - taken));
    head = sum + rest;
    tail = rest - (head - sum);
  }
  friend double operator-(const Potential& a, const Potential& b) {
    return (a.head - b.head) + (a.tail - b.tail);
  }
};

using Bias = std::vector<Potential>;

}  // namespace holdfast
