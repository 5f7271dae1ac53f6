#include "tools/cli/command.hpp"

namespace holdfast {
namespace {

std::vector<Flag> operator+(std::vector<Flag> some, const std::vector<Flag>& more) {
  some.insert(some.end(), more.begin(), more.end());
  return some;
}

std::vector<Flag> flags_for_logs() {
  return {
      {"layout", "NAME", "a known layout, or the file of your own (default: detected)"},
      {"start", "COL", "each call's start, or COL+COL+... for a time in parts"},
      {"duration", "COL", "each call's duration, or COL+COL; with counts, the mean"},
      {"total-duration", "COL", "with counts, the sum of each interval's durations"},
      {"end", "COL", "each call's end, instead of its start or its duration"},
      {"wait", "COL", "each call's wait; with no duration, it hung up"},
      {"size-column", "COL", "each call's own size in units"},
      {"count", "COL", "each interval's calls, or COL+COL; 'none' if each row is a call"},
      {"class", "COL", "each call's class (default: one class, 'calls')"},
      {"call-id", "COL", "rows with one value are one call, or its attempts; or 'none'"},
      {"where", "COL=VALUE", "use only these rows; also !=, and ~ or !~ for patterns; repeatable"},
      {"refused", "COL=VALUE",
       "these rows record a call that was not served; as --where, or 'none'"},
      {"unfinished", "WHAT", "a call with no end is still 'open', or one to 'skip'"},
      {"no-start", "WHAT", "a call with an end alone was already 'running', or is one to 'skip'"},
      {"restarts", "HOW", "the stretches of a clock that starts again ran 'apart' or 'together'"},
      {"rounding", "HOW", "durations are 'exact', or were rounded 'down' or to the 'nearest' step"},
      {"time-step", "TIME", "the times were cut to this step; 0 if they are exact"},
      {"mean-holding", "TIME", "for starts alone or counts; also CLASS=TIME"},
      {"sheet", "NAME", "of a workbook (default: the first)"},
      {"time-format", "FORMAT", "a strptime format, %s for seconds, or 'excel'"},
      {"time-unit", "UNIT", "starts and ends are numbers of these, from any origin"},
      {"hours", "FROM-TO", "count only these hours of the day, as in 9-17:30"},
      {"zone", "NAME", "count hours and days in this time zone, such as Europe/Paris"},
      {"log-zone", "NAME", "of times that name no zone (default: --zone)"},
      {"date-order", "ORDER", "day-first or month-first"},
      {"decimal", "MARK", "point or comma"},
      {"duration-unit", "UNIT", "of bare durations, such as ms or min (default: s)"},
      {"wait-unit", "UNIT", "the same for bare waits"},
      {"separator", "CHAR", "between cells, or 'tab' or 'space' (default: detected)"},
      {"header", "yes|no", "whether the first row names the columns (default: detected)"},
      {"label", "NAME", "a name for the next column of a file without a header; repeatable"},
      {"encoding", "NAME", "the log's code page, such as CP1251"},
      {"skip-bad-rows", nullptr, "count and pass over rows that cannot be read"}};
}

std::vector<Flag> flags_for_fitting() {
  return {
      {"capacity", "N", "the link's capacity (default: what the targets need)"},
      {"max-blocking", "SHARE", "the target, or CLASS=SHARE (default: 1%); repeatable"},
      {"service-level", "SHARE/TIME", "calls wait, with a target such as 80%/20s; also CLASS=..."},
      {"max-abandonment", "SHARE", "calls wait, and at most so many hang up; also CLASS=..."},
      {"max-mean-wait", "TIME", "calls wait, at most so long on average; also CLASS=..."},
      {"max-failure", "SHARE", "at most so many calls are never served; also CLASS=..."},
      {"sources", "N", "the calls came from N users in a loop, or 'none'; also CLASS=N"},
      {"mean-patience", "TIME", "in place of the log's, or 'inf'; also CLASS=..."},
      {"unit", "WORD", "for the units of capacity, such as beds"},
      {"size", "CLASS=N", "a class's size in units (default: 1); repeatable"},
      {"window", "TIME", "how long rates are taken as steady (default: 1h, or more)"},
      {"coverage", "SHARE", "of the windows that a range holds (default: 95%)"},
      {"growth", "SHARE", "plan for so much more traffic, such as 20%"},
      {"keep-idle", nullptr, "count closed hours and missing days as no traffic"},
      {"counts", "WHAT", "the column of --count holds 'increments', a 'counter' or a 'rate'"},
      {"timetable", "FILE", "write the average day there, for run and schedule"},
      {"week", nullptr, "make that timetable, or a schedule, a week from Monday"}};
}

struct SharedFlags {
  std::vector<Flag> common{{"json", nullptr, "print the result as JSON, and nothing else"},
                           {"out", "DIR", "also write the result's files into DIR"},
                           {"threads", "N", "use N threads (default: all cores)"}};
  Flag set{"set", "KEY=VALUE", "change a value, as in link.capacity=20; repeatable"};
  Flag seed{"seed", "N", "the random seed"};
  Flag engine{"engine", "NAME", "auto, vector or event"};
  Flag method{"method", "NAME", "policy-iteration or optimization"};
  Flag verbose{"verbose", nullptr, "show each step of the solvers"};
  Flag resume{"resume", nullptr, "go on with an interrupted sweep in the --out folder"};
  std::vector<Flag> scenario{set, seed, engine, method, verbose};
  std::vector<Flag> planning = common + std::vector{set, seed, engine, verbose, resume};
  std::vector<Flag> study =
      common + scenario +
      std::vector<Flag>{
          resume,
          {"reward", "NAME", "for a .drn file: the reward model or state label to measure"}};
  std::vector<Flag> simulating =
      study +
      std::vector<Flag>{
          {"trace", "TIME", "with --out: write the rates, states and calls of runs this long"}};
};

}  // namespace

const std::vector<Command>& commands() {
  static const std::vector<Command> all = [] {
    const SharedFlags shared;
    const auto& [common, set, seed, engine, method, verbose, resume, scenario, planning, study,
                 simulating] = shared;
    const std::vector<Flag> log = flags_for_logs();
    const std::vector<Flag> fitting = flags_for_fitting();
    return std::vector<Command>{
        {"solve",
         {"SCENARIO"},
         "compute the policies and their proven bounds",
         study,
         study_command,
         true},
        {"run",
         {"SCENARIO"},
         "solve, then simulate every policy under every regime",
         simulating + std::vector<Flag>{{"details", nullptr, "print every table, and each policy"}},
         study_command,
         true},
        {"compare",
         {"SCENARIO"},
         "run, and show each policy against the first",
         simulating,
         study_command,
         true},
        {"validate",
         {"SCENARIO"},
         "run, and check the simulation against the proven bounds",
         simulating,
         study_command,
         true},
        {"plan",
         {"SCENARIO"},
         "find the least capacity and a rule for the targets",
         planning,
         study_command,
         true},
        {"schedule",
         {"SCENARIO"},
         "find a capacity for each slot of a day or a week",
         common + std::vector{set, seed, engine},
         schedule_command},
        {"size",
         {"LOG..."},
         "find the capacity for a call log, and try it on that log",
         common + log + fitting +
             std::vector<Flag>{
                 {"slots", "TIME", "find a capacity for each slot of this length, such as 30min"},
                 {"over", "WHAT", "with --slots: targets are for each 'slot', 'day' or 'period'"},
                 set,
                 seed},
         size_command},
        {"fit",
         {"LOG..."},
         "print a scenario estimated from a call log",
         common + log + fitting + std::vector{seed},
         fit_command},
        {"replay",
         {"SCENARIO", "LOG..."},
         "play a call log through each policy",
         common + scenario + log,
         replay_command},
        {"export",
         {"SWITCH", "SCENARIO"},
         "print a policy as configuration for kamailio or haproxy",
         common + std::vector<Flag>{set,
                                    method,
                                    {"policy", "NAME", "which policy, if the scenario has several"},
                                    {"listen", "HOST:PORT",
                                     "where --out's example.cfg listens (default: on loopback)"},
                                    {"to", "HOST:PORT",
                                     "where calls are forwarded (default: on loopback)"}},
         export_command},
        {"init", {}, "print a commented starter scenario", {common[0]}, init_command}};
  }();
  return all;
}

}  // namespace holdfast
