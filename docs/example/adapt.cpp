// Runs the adaptive controller on a clock, and takes it through a restart.
#include <holdfast/controller.hpp>
#include <iostream>

int main() {
  using namespace holdfast;
  const Link link{16,
                  {{"voice", 1, Range::around(0.5, 50), Range::around(1.0 / 60, 50)},
                   {"video", 4, Range::around(1.0 / 60, 50), Range::around(1.0 / 240, 50), 5}}};
  const std::size_t video = 1;
  const double now = 0;
  const double later = 200;

  AdaptiveController controller = adaptive_controller(link);
  if (controller.offer(now, video)) controller.release(later, video);
  const std::string saved = controller.save();

  AdaptiveController restarted = adaptive_controller(link);
  restarted.restore(saved);
  std::cout << "guaranteed throughput: " << restarted.guarantee().low << '\n'
            << (restarted.account() == controller.account() ? "nothing" : "something")
            << " was forgotten\n";
}
