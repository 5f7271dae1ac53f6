#include "controller/numeric/incomplete_lu.hpp"

namespace holdfast {

void IncompleteLu::factor(const Generator& generator, double shift) {
  const Index n = generator.states();
  shift_ = static_cast<float>(shift);
  rows_.resize(n + 1);
  step_.resize(n);
  entries_.clear();
  entries_.reserve(generator.rate.size());
  rows_[0].first = 0;
  for (Index i = 0; i < n; ++i) {
    double pivot = shift;
    generator.for_each_out(i, [&](Index k, double rate) {
      pivot += rate;
      if (k > i) return;
      entries_.push_back({k, static_cast<float>(rate)});
      for (Index e = rows_[k].upper; e < rows_[k + 1].first; ++e) {
        if (entries_[e].column == i) pivot -= rate * entries_[e].rate * rows_[k].inverse_pivot;
      }
    });
    rows_[i].upper = static_cast<Index>(entries_.size());
    generator.for_each_out(i, [&](Index k, double rate) {
      if (k > i) entries_.push_back({k, static_cast<float>(rate)});
    });
    rows_[i + 1].first = static_cast<Index>(entries_.size());
    rows_[i].inverse_pivot = static_cast<float>(1 / pivot);
  }
}

void IncompleteLu::smooth(const float* rhs, float* x) {
  const auto n = static_cast<Index>(step_.size());
  const Entry* entries = entries_.data();
  float* step = step_.data();
  for (Index i = 0; i < n; ++i) {
    float sum = rhs[i] - shift_ * x[i];
    for (Index e = rows_[i].upper; e < rows_[i + 1].first; ++e) {
      sum += entries[e].rate * (x[entries[e].column] - x[i]);
    }
    for (Index e = rows_[i].first; e < rows_[i].upper; ++e) {
      sum += entries[e].rate * (x[entries[e].column] - x[i] + step[entries[e].column]);
    }
    step[i] = sum * rows_[i].inverse_pivot;
  }
  for (Index i = n; i-- > 0;) {
    float sum = 0;
    for (Index e = rows_[i].upper; e < rows_[i + 1].first; ++e) {
      sum += entries[e].rate * step[entries[e].column];
    }
    step[i] += sum * rows_[i].inverse_pivot;
    x[i] += step[i];
  }
}

void IncompleteLu::multiply(const float* x, float shift, float* image) const {
  for (std::size_t i = 0; i < step_.size(); ++i) {
    float sum = shift * x[i];
    for (Index e = rows_[i].first; e < rows_[i + 1].first; ++e) {
      sum += entries_[e].rate * (x[i] - x[entries_[e].column]);
    }
    image[i] = sum;
  }
}

}  // namespace holdfast
