#include "tools/cli/command.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::string_view starter =
    R"(# A holdfast scenario. Try: holdfast run THIS_FILE --out results
name = "Voice and video"

[link]
capacity = 20               # bandwidth units

[[class]]
name = "voice"
size = 1                    # units that one call takes
arrival_rate = "12/min"     # per second if bare; or a range, such as [0.1, 0.3]
mean_holding = "1min"       # seconds if bare; or a range. Or give holding_rate
# holding = { law = "lognormal", cv = 2 }   # or gamma, pareto, deterministic

[[class]]
name = "video"
size = 5
arrival_rate = "0.5/min"
mean_holding = "4min"
weight = 12                 # what a call in service adds to throughput; default: its size

[uncertainty]
percent = 40                # ± on each arrival rate and holding rate given as one number
# shared_holding = true     # one holding rate moves for all classes

[[policy]]
kind = "median"             # the best policy if the rates are in the middle of their ranges

[[policy]]
kind = "maxmin"             # the best guarantee; also maxmax, admit-all, reserve, table
# rates = "dependent"       # guard only against rates that stay fixed

# [[policy]]
# kind = "reserve"
# reserve = { voice = 5 }   # admit voice only if 5 units stay free afterwards

# With no [[regime]], all of fixed, slow, fast, worst and best are run.
# [[regime]]
# kind = "slow"
# dwell = "2h"              # the mean time between changes of rate

[simulation]
seed = 1
precision = 0.002           # run until the 95% half-width is this share of the mean

# [sweep]
# "uncertainty.percent" = [0, 20, 40, 60]
)";

}  // namespace

ExitStatus init_command(const Arguments& arguments, const Console& console) {
  if (arguments.has("json")) {
    console.out << R"({"format": 1, "command": "init", "scenario": )" << toml_string(starter)
                << "}\n";
  } else {
    console.out << starter;
  }
  return done;
}

}  // namespace holdfast
