#include "controller/numeric/incomplete_lu.hpp"

#include <algorithm>

namespace holdfast {

double IncompleteLu::rate_up(Index from, Index to) const {
  if (from + 1 == to) return rows_[from].to_next;
  double rate = 0;
  for (Index e = rows_[from].upper; e < rows_[from + 1].first; ++e) {
    if (entries_[e].column == to) rate += entries_[e].rate;
  }
  return rate;
}

void IncompleteLu::factor(const Generator& generator, double shift) {
  const Index n = generator.states();
  shift_ = static_cast<float>(shift);
  rows_.assign(n + 1, {});
  step_.resize(n);
  entries_.clear();
  entries_.reserve(generator.rate.size());
  arcs_ = 0;
  for (Index i = 0; i < n; ++i) {
    Row& row = rows_[i];
    double pivot = shift;
    generator.for_each_out(i, [&](Index k, double rate) {
      ++arcs_;
      pivot += rate;
      if (k > i) return;
      pivot -= rate * rate_up(k, i) * rows_[k].inverse_pivot;
      if (k + 1 == i) {
        row.to_previous += static_cast<float>(rate);
      } else {
        entries_.push_back({k, static_cast<float>(rate)});
      }
    });
    row.upper = static_cast<Index>(entries_.size());
    generator.for_each_out(i, [&](Index k, double rate) {
      if (k == i + 1) row.to_next += static_cast<float>(rate);
      if (k > i + 1) entries_.push_back({k, static_cast<float>(rate)});
    });
    rows_[i + 1].first = static_cast<Index>(entries_.size());
    row.inverse_pivot = static_cast<float>(1 / pivot);
  }
}

float IncompleteLu::adjacent_drift(const float* x, Index i) const {
  const auto last = static_cast<Index>(step_.size() - 1);
  return rows_[i].to_previous * (x[std::max(i, Index{1}) - 1] - x[i]) +
         rows_[i].to_next * (x[std::min(i + 1, last)] - x[i]);
}

void IncompleteLu::smooth(const float* rhs, float* x) {
  const auto n = static_cast<Index>(step_.size());
  const Entry* entries = entries_.data();
  float* step = step_.data();
  float carried = 0;
  for (Index i = 0; i < n; ++i) {
    const Row& row = rows_[i];
    float sum = rhs[i] - shift_ * x[i] + adjacent_drift(x, i);
    for (Index e = row.upper; e < rows_[i + 1].first; ++e) {
      sum += entries[e].rate * (x[entries[e].column] - x[i]);
    }
    for (Index e = row.first; e < row.upper; ++e) {
      sum += entries[e].rate * (x[entries[e].column] - x[i] + step[entries[e].column]);
    }
    step[i] = carried = sum * row.inverse_pivot + row.to_previous * row.inverse_pivot * carried;
  }
  for (Index i = n; i-- > 0;) {
    const Row& row = rows_[i];
    float sum = 0;
    for (Index e = row.upper; e < rows_[i + 1].first; ++e) {
      sum += entries[e].rate * step[entries[e].column];
    }
    step[i] = carried =
        step[i] + sum * row.inverse_pivot + row.to_next * row.inverse_pivot * carried;
    x[i] += carried;
  }
}

void IncompleteLu::multiply(const float* x, float shift, float* image) const {
  for (Index i = 0; i < step_.size(); ++i) {
    float sum = shift * x[i] - adjacent_drift(x, i);
    for (Index e = rows_[i].first; e < rows_[i + 1].first; ++e) {
      sum += entries_[e].rate * (x[i] - x[entries_[e].column]);
    }
    image[i] = sum;
  }
}

}  // namespace holdfast
