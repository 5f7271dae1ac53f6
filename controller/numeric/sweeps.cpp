#include <optional>

#include "controller/numeric/bicgstab.hpp"
#include "controller/numeric/iterative.hpp"

namespace holdfast {
namespace {

/// A symmetric Gauss–Seidel sweep for (discount − Q) x = rhs.
class Sweep {
 public:
  Sweep(const Generator& generator, double& work)
      : first_(generator.states() + 1),
        upper_(generator.states()),
        inverse_(generator.states()),
        work_(work) {}

  void factor(const Generator& generator) {
    entries_.clear();
    // A state with no way out must have a pivot too.
    const double shift = std::max(generator.discount, 1e-9 * generator.mean_outflow());
    for (Index state = 0; state < generator.states(); ++state) {
      double outflow = shift;
      for (const bool above : {false, true}) {
        upper_[state] = static_cast<Index>(entries_.size());
        generator.for_each_out(state, [&](Index target, double rate) {
          if ((target > state) != above) return;
          entries_.emplace_back(target, rate);
          outflow += rate;
        });
      }
      first_[state + 1] = static_cast<Index>(entries_.size());
      inverse_[state] = 1 / outflow;
    }
  }

  void apply(const double* rhs, double* x) {
    const auto states = static_cast<Index>(upper_.size());
    for (Index i = 0; i < states; ++i) x[i] = (rhs[i] + sum(first_[i], upper_[i], x)) * inverse_[i];
    for (Index i = states; i-- > 0;) x[i] += sum(upper_[i], first_[i + 1], x) * inverse_[i];
    work_ += 5.0 * static_cast<double>(entries_.size());
  }

  void multiply(const double* x, double discount, double* image) const {
    for (Index i = 0; i < upper_.size(); ++i) {
      double total = discount * x[i];
      for (Index e = first_[i]; e < first_[i + 1]; ++e)
        total += entries_[e].second * (x[i] - x[entries_[e].first]);
      image[i] = total;
    }
  }

 private:
  double sum(Index first, Index end, const double* x) const {
    double total = 0;
    for (Index e = first; e < end; ++e) total += entries_[e].second * x[entries_[e].first];
    return total;
  }

  std::vector<std::pair<Index, double>>
      entries_;  // per state: those below the diagonal, then the others
  std::vector<Index> first_, upper_;
  std::vector<double> inverse_;
  double& work_;
};

class Sweeping final : public PoissonSolver {
 public:
  void factor(const Generator& generator) override {
    if (!iteration_) iteration_.emplace(generator, work);
    iteration_->preconditioner.factor(generator);
    discount_ = generator.discount;
  }
  void solve(std::vector<double>& values, double reduction) override {
    iteration_->solve(values, reduction, discount_);
  }

 private:
  std::optional<BiCgStab<double, Sweep>> iteration_;
  double discount_ = 0;
};

}  // namespace

std::unique_ptr<PoissonSolver> sweeping_solver() { return std::make_unique<Sweeping>(); }

}  // namespace holdfast
