// Finds the least capacity for two blocking targets, and the rule that goes with it.
#include <holdfast/controller.hpp>
#include <iostream>

int main() {
  using namespace holdfast;
  const CallClass usual{.name = "public",
                        .arrival_rate = Range::around(0.1, 20),
                        .holding_rate = Range::around(1.0 / 60, 20),
                        .max_blocking = 0.05};
  const CallClass urgent{.name = "urgent",
                         .arrival_rate = Range::around(0.005, 20),
                         .holding_rate = Range::around(1.0 / 200, 20),
                         .max_blocking = 0.001};
  const Link link{.classes = {usual, urgent}};

  const auto plan = least_capacity(link, {.rates = Rates::dependent});
  std::cout << plan.rule.capacity << " lines, with " << plan.rule.rule.reserve[0]
            << " kept free of public calls; " << plan.admit_all.capacity << " without a rule\n";
}
