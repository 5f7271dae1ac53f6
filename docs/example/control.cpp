// Runs a controller of one's own beside the max-min policy.
#include <holdfast/sim.hpp>
#include <iostream>

namespace {

/// Refuses narrow calls for a minute after each wide call that it has seen.
class MakeRoom final : public holdfast::Controller {
 public:
  bool offer(double time, std::size_t k, std::span<const int> /*calls*/) override {
    if (k == 1) last_wide_ = time;
    return k == 1 || time > last_wide_ + 60;
  }

 private:
  double last_wide_ = -60;
};

}  // namespace

int main() {
  using namespace holdfast;
  const CallClass narrow{
      .name = "narrow", .arrival_rate = {0.05, 0.15}, .holding_rate = {0.02, 0.02}};
  const CallClass wide{.name = "wide",
                       .size = 5,
                       .arrival_rate = {0.01, 0.2},
                       .holding_rate = {0.02, 0.02},
                       .weight = 10};
  const auto make = [] { return std::make_unique<MakeRoom>(); };
  const PolicyChoice mine{.name = "mine", .kind = PolicyKind::controller, .controller = make};
  const Result result = run({.link = {.capacity = 10, .classes = {narrow, wide}},
                             .policies = {{.name = "robust", .kind = PolicyKind::maxmin}, mine},
                             .regimes = {{.name = "drift", .kind = Regime::Kind::slow}}});
  const Estimate gain = result.policies[1].regimes[0].versus_first;
  std::cout << "mine gains " << gain.mean << " +- " << gain.half_width() << '\n';
}
