#include <algorithm>

#include "controller/numeric/bicgstab.hpp"
#include "controller/numeric/iterative.hpp"
#include "controller/numeric/time_scales.hpp"

namespace holdfast {
namespace {

/// A stiff chain's bias needs double precision. Any other is quicker in single.
class Multigrid final : public PoissonSolver {
 public:
  void factor(const Generator& generator) override {
    if (!plain_ && !stiff_ && TimeScales::is_stiff(generator)) stiff_.emplace(generator, work);
    if (!plain_ && !stiff_) plain_.emplace(generator, work);
    discount_ = generator.discount;
    if (stiff_) return stiff_->preconditioner.factor(generator);
    plain_->preconditioner.factor(
        generator, std::max(discount_, Cycle::relative_shift * generator.mean_outflow()));
  }
  void solve(std::vector<double>& values, double reduction) override {
    stiff_ ? stiff_->solve(values, reduction, discount_)
           : plain_->solve(values, reduction, discount_);
  }

 private:
  std::optional<BiCgStab<float, Cycle>> plain_;
  std::optional<BiCgStab<double, TimeScales>> stiff_;
  double discount_ = 0;
};

}  // namespace

std::unique_ptr<PoissonSolver> multigrid_solver() { return std::make_unique<Multigrid>(); }

}  // namespace holdfast
