// libFuzzer's entry points. HOLDFAST_PARSER names the target; HOLDFAST_CORPUS gets its samples.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "tests/fuzz/parsers.hpp"

namespace {

const holdfast::testing::Parser* target = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const auto& all = holdfast::testing::parsers();
  const char* name = std::getenv("HOLDFAST_PARSER");
  const auto found =
      std::ranges::find(all, name != nullptr ? name : "", &holdfast::testing::Parser::name);
  if (found == all.end()) {
    std::cerr << "set HOLDFAST_PARSER to the name of a parser\n";
    for (const holdfast::testing::Parser& parser : all) std::cout << parser.name << '\n';
    std::exit(2);
  }
  target = &*found;
  const char* corpus = std::getenv("HOLDFAST_CORPUS");
  for (std::size_t i = 0; corpus != nullptr && i < target->samples.size(); ++i) {
    std::ofstream(std::string(corpus) + "/sample-" + std::to_string(i)) << target->samples[i];
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  holdfast::testing::accepts(*target, std::string(data, data + size));
  return 0;
}
