// Fails if the adaptive controller allocates while it decides.
#include <cstdlib>
#include <iostream>
#include <new>

#include "controller/adaptive/adaptive_controller.hpp"

namespace {

std::size_t allocations = 0;

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t bytes) {
  ++allocations;
  if (void* memory = std::malloc(bytes)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}

int main() try {
  using holdfast::Range;
  holdfast::AdaptiveController controller = holdfast::adaptive_controller(
      {16,
       {{"voice", 1, Range::around(0.5, 50), Range::around(1.0 / 60, 50)},
        {"video", 4, Range::around(1.0 / 60, 50), Range::around(1.0 / 240, 50), 5}}});
  const std::size_t before = allocations;
  const double first_estimate = controller.estimates().arrival[0];
  for (std::size_t step = 0; step < 10'000; ++step) {
    const std::size_t k = step % 7 == 0 ? 1 : 0;
    const auto now = static_cast<double>(step);
    if (!controller.offer(now, k) && controller.calls()[k] > 0) controller.release(now, k);
  }
  const std::size_t made = allocations - before;
  std::cout << before << " allocations to compute the tables, and " << made << " to decide\n";
  return before > 0 && made == 0 && controller.estimates().arrival[0] != first_estimate ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
