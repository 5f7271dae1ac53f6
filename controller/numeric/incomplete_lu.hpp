#pragma once

#include <vector>

#include "controller/numeric/generator.hpp"

namespace holdfast {

/// shift − Q in single precision, with the incomplete LU that changes only its diagonal. On a
/// link's lattice no two neighbours of a state are neighbours, so this is the full ILU(0).
class IncompleteLu {
 public:
  void factor(const Generator& generator, double shift);

  /// Moves x towards the solution of (shift − Q) x = rhs.
  void smooth(const float* rhs, float* x);
  /// image = (shift − Q) x, for any shift.
  void multiply(const float* x, float shift, float* image) const;

  std::size_t entries() const { return arcs_; }

 private:
  struct Entry {
    Index column;
    float rate;
  };
  struct Row {
    Index first;  // the entries below the diagonal, then those above
    Index upper;
    float inverse_pivot;
    // The arcs to i ± 1 are kept apart, so that a sweep carries its last step in a register. Read
    // back from memory, that step would set the pace.
    float to_previous;
    float to_next;
  };

  double rate_up(Index from, Index to) const;
  float adjacent_drift(const float* x, Index i) const;

  std::vector<Row> rows_;
  std::vector<Entry> entries_;
  std::vector<float> step_;
  std::size_t arcs_ = 0;
  float shift_ = 0;
};

}  // namespace holdfast
