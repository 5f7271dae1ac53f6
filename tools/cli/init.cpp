#include "tools/cli/command.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr std::string_view starter =
    R"(# A holdfast scenario. Try these two:
#   holdfast run THIS_FILE --out results    what blocking does each policy guarantee?
#   holdfast plan THIS_FILE                 how much capacity do the targets need?
name = "Office trunk"

[link]
capacity = 36               # bandwidth units, here lines

[[class]]
name = "office"
size = 1                    # units that one call takes
arrival_rate = "6/min"      # per second if bare; or a range, such as ["4/min", "8/min"]
mean_holding = "3min"       # seconds if bare; or a range
max_blocking = "2%"         # the share of its calls that may be lost
# holding = { law = "lognormal", cv = 2 }   # or gamma, pareto, deterministic

[[class]]
name = "emergency"
arrival_rate = "12/h"
mean_holding = "5min"
max_blocking = "0.1%"
# weight = 10               # what a call in service adds to throughput; default: its size

[uncertainty]
percent = 15                # ± on each arrival rate and holding rate given as one number

[[policy]]
kind = "admit-all"

[[policy]]
kind = "rule"
reserve = { office = 1 }    # admit an office call only if 1 line stays free afterwards

# Policies for the most throughput are computed:
# [[policy]]
# kind = "maxmin"           # the best guarantee; also median, adaptive, best-rule

# With no [[regime]], the rates are fixed, slow, fast, worst and best in turn.
# [[regime]]
# kind = "slow"
# dwell = "2h"              # the mean time between changes of rate

[simulation]
seed = 1
precision = 0.002           # run until the 95% half-width is this share of the mean

# [sweep]
# "uncertainty.percent" = [0, 10, 20, 30]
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
