// Solves a link once, then makes admission decisions as calls arrive.
#include <array>
#include <holdfast/controller.hpp>
#include <iostream>

int main() {
  using holdfast::Range;
  const holdfast::CallClass voice{.name = "voice",
                                  .size = 1,
                                  .arrival_rate = {0.25, 0.75},
                                  .holding_rate = Range::around(1.0 / 60, 50)};
  const holdfast::CallClass video{.name = "video",
                                  .size = 4,
                                  .arrival_rate = Range::around(0.1, 50),
                                  .holding_rate = Range::around(1.0 / 240, 50),
                                  .weight = 5};
  const holdfast::Link link{.capacity = 16, .classes = {voice, video}};

  const auto robust = holdfast::max_min_policy(link);
  std::cout << "guaranteed throughput: " << robust.value.low << '\n';

  std::array calls_in_service{0, 0};
  for (const std::size_t arriving : {1U, 0U, 1U, 1U, 0U, 1U}) {
    const bool admitted = robust.policy.admits(calls_in_service, arriving);
    if (admitted) ++calls_in_service[arriving];
    std::cout << link.classes[arriving].name << (admitted ? " admitted\n" : " refused\n");
  }
}
