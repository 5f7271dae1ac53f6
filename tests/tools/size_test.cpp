#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/logs/log_file.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Each call as "START wait+duration", with h, r or u for one that hung up, was refused or is
/// unfinished. Starts are seconds of the hour.
std::string demand_in(
    const std::string& text,
    void (*change)(LogOptions&) = [](LogOptions& own) { own.uses_own_waits = true; }) {
  LogOptions options;
  change(options);
  const CallLog log = std::get<CallLog>(read_log({Source::in_memory("log", text)}, options).log);
  std::string seen;
  for (std::size_t i = 0; i < log.calls.size(); ++i) {
    const Call& call = log.calls[i];
    const char mark = " uhr"[static_cast<int>(call.outcome())];
    seen += fmt::format(
        "{:g} {:g}+{}, ", seconds_of(call.start % one_hour), seconds_of(log.wait(i)),
        mark == ' ' ? fmt::format("{:g}", seconds_of(call.duration())) : std::string(1, mark));
  }
  return seen;
}

/// T0 to T59 stand for seconds after 08:00.
std::string timed(std::string text) {
  for (int second = 59; second >= 0; --second) {
    const std::string mark = fmt::format("T{}", second);
    if (text.find(mark) != std::string::npos)
      text = replaced(text, mark, fmt::format("2026-03-13 08:00:{:02}", second));
  }
  return text;
}

std::string haproxy_row(int second, const char* timers, int status, const char* state) {
  return fmt::format(
      "192.0.2.1:1 [13/Mar/2026:08:00:{:02}.000] web app/a {} {} 1 - - {} 1/1/1/1/0 0/0 \"GET / "
      "HTTP/1.1\"\n",
      second, timers, status, state);
}

std::string steady_log(int calls, int lines = 1000, const char* refusal = nullptr) {
  std::mt19937_64 random(3);
  std::exponential_distribution<double> unit;
  std::vector<double> ends;
  std::string text = "start,duration,status\n";
  double now = 1.7e9;
  for (int call = 0; call < calls; ++call) {
    now += 18 * unit(random);
    const double duration = 0.01 + 180 * unit(random);
    std::erase_if(ends, [&](double end) { return end <= now; });
    if (std::ssize(ends) < lines) {
      ends.push_back(now + duration);
      text += fmt::format("{:.3f},{:.3f},ok\n", now, duration);
    } else if (refusal != nullptr) {
      text += fmt::format("{:.3f},0,{}\n", now, refusal);
    }
  }
  return text;
}

}  // namespace

TEST_CASE("each layout's own waits give the same calls") {
  const std::string asterisk =
      "\"\",1,2,in,x,SIP/{0}-1,SIP/"
      "b-1,Dial,x,T{1},,T{2},{3},{4},{5},DOCUMENTATION,1772438400.{0}\n";
  const auto cdr = [&](int id, int start, int end, int billsec, const char* outcome) {
    return fmt::format(fmt::runtime(asterisk), id, start, end, end - start, billsec, outcome);
  };
  const std::string text = GENERATE_REF(
      cdr(1, 0, 6, 0, "NO ANSWER") + cdr(1, 6, 40, 30, "ANSWERED") + cdr(2, 5, 12, 0, "NO ANSWER"),
      std::string("a,b,c,d,T0,T10,T40,40,30,NORMAL_CLEARING,e,f,g\na,b,c,d,T5,,T12,7,0,ORIGINATOR_"
                  "CANCEL,e,f,g\n"),
      std::string("dateTimeOrigination,dateTimeConnect,dateTimeDisconnect\n1773388800,1773388810,"
                  "1773388840\n1773388805,0,1773388812\n"),
      std::string("Call "
                  "Time,Status,Ringing,Talking\nT0,answered,0:00:10,0:00:12\n,answered,0:00:00,0:"
                  "00:18\nT5,unanswered,0:00:07,0:00:00\n,,0:00:17,0:00:30\n"),
      std::string("JobID|Submit|Start|End|Elapsed\n1|T0|T10|T40|00:30\n2|T5|None|T12|00:00\n3|T6|"
                  "Unknown|Unknown|00:00\n"),
      std::string("JobID|Submit|Start|End|Elapsed\n1|T0|T10|T40|00:30\n2|T5|T12|T12|00:00\n"),
      std::string("; x\n1 0 10 30 1 -1 -1 1 -1 -1 1 1 1 -1 1 -1 -1 -1\n2 5 7 -1 1 -1 -1 1 -1 -1 5 "
                  "1 1 -1 1 -1 -1 -1\n"),
      haproxy_row(0, "0/10000/1/5/40000", 200, "----") +
          haproxy_row(5, "2/7000/-1/-1/7002", 503, "sQ--"),
      std::string("1773388800|1.0|q|NONE|ENTERQUEUE||5|1\n1773388805|1.1|q|NONE|ENTERQUEUE||\"6|"
                  "2\n1773388807|1.0|q|A|RINGNOANSWER|7000\n"
                  "1773388810|1.0|q|B|CONNECT|10|1.2|3\n1773388812|1.1|q|NONE|EXITWITHKEY|9|1|2|7\n"
                  "1773388840|1.0|q|B|ATTENDEDTRANSFER|LINK|x|y|10|30|1\n1773388840|1.0|q|B|"
                  "COMPLETEAGENT|10|30|1\n"),
      std::string("1773388805|1.1|q|NONE|ENTERQUEUE||6\n1773388812|1.1|q|NONE|EXITWITHTIMEOUT|"
                  "1\n1773388840|1.0|q|B|TRANSFER|2|in|10|30\n"),
      std::string("id,time,callid,queuename,agent,event,data1,data2,data3\n1,T12,1.1,q,NONE,"
                  "ABANDON,1,1,7\n2,T40,1.0,q,B,COMPLETECALLER,10,30,1\n"),
      std::string("time,callid,queuename,agent,event,data\nT12,1.1,q,NONE,ABANDON,1|1|7\nT40,1.0,q,"
                  "B,BLINDTRANSFER,2|in|10|30|1\n"));
  CAPTURE(text);
  CHECK(demand_in(timed(text)) == "0 10+30, 5 7+h, ");
}

TEST_CASE("a named wait goes with any two of start, end and duration") {
  const std::string text = GENERATE(
      "start,w,duration\nT5,7,\nT0,10,30\n", "start,w,duration\nT0,0:00:10,30\nT5,0:00:07,0\n",
      "start,w,end\nT0,10,T40\nT5,7,T12\n", "end,w,duration\nT40,10,30\nT12,7,0\n",
      "start,w,end\nT0,T10,T40\nT5,,T12\n", "start,w,end\nT0,08:00:10,T40\nT5,,T12\n",
      "start,w,duration\nT0,T10,30\nT5,,7\n", "start,w,end,duration\nT0,T10,T40,40\nT5,,T12,7\n",
      "start,w,end\nT10,08:00:00,T40\nT12,08:00:05,T12\n", "start,w,end\nT10,T0,T40\n,T5,T12\n");
  CAPTURE(text);
  CHECK(demand_in(timed(text), [](LogOptions& own) { own.wait = "w"; }) == "0 10+30, 5 7+h, ");
}

TEST_CASE("rows that record a blocked call are offered calls") {
  const std::string text = GENERATE(
      std::string("start,duration,outcome\nT0,30,ok\nT5,2,Blocked\nT6,0,BUSY\n"),
      std::string("start,duration,caller,x\nT0,30,a,b\nT5,,a,CONGESTION\nT6,0,Blocked,b\n"),
      std::string("start,duration,blocked\nT0,30,0\nT5,0,1\n"),
      std::string("a,b,c,d,T0,T0,T30,30,30,NORMAL_CLEARING,e,f,g\na,b,c,d,T5,,T5,0,0,NORMAL_"
                  "CIRCUIT_CONGESTION,e,f,g\n"),
      std::string("dateTimeOrigination,dateTimeDisconnect,destCause_value\n1773388800,1773388830,"
                  "16\n1773388805,1773388805,34\n"),
      haproxy_row(0, "0/0/1/5/30000", 200, "----") + haproxy_row(5, "0/-1/-1/-1/0", 503, "PR--"));
  CAPTURE(text);
  CHECK(demand_in(timed(text), [](LogOptions&) {}) == "0 0+30, 5 0+r, ");
  CHECK(demand_in(timed(text), [](LogOptions& own) { own.refusals.emplace(); }).find('r') ==
        std::string::npos);
}

TEST_CASE("a refusal that takes a moment is no hang-up") {
  CHECK(demand_in(timed("calldate,duration,billsec,disposition,uniqueid\nT0,40,30,ANSWERED,1.1\n"
                        "T5,2,0,CONGESTION,1.2\nT6,2,0,NO ANSWER,1.3\n")) ==
        "0 10+30, 5 0+r, 6 2+h, ");
}

TEST_CASE("a named wait has the unit of its layout, or is asked about") {
  CHECK(demand_in("timeStamp,elapsed,label,responseCode,Connect\n1773388800000,3000,a,200,500\n",
                  [](LogOptions& own) { own.wait = "Connect"; })
            .starts_with("0 0.5+"));
  const Scratch scratch;
  const std::string log = scratch.write("log.csv", timed("start,duration_ms,w\nT0,3000,5\n"));
  CHECK_THAT(program({"fit", log, "--wait=w"}).err, says("'w' has no unit") && says("--wait-unit"));
}

TEST_CASE("a queue's call counts once, though it is transferred or the log is rotated") {
  const std::vector<std::string> lines{
      "1773388810|1.0|q|B|CONNECT|10|1.2|3\n", "1773388815|1.1|q|A|CONNECT|5|1.3|3\n",
      "1773388820|1.0|q|B|BLINDTRANSFER|2|in|10|10|1\n1773388830|1.1|q|A|COMPLETEAGENT|5|15|1\n"
      "1773388840|1.0|q|B|COMPLETECALLER|10|30|1\n"};
  const std::string start = "1773388000|NONE|NONE|NONE|QUEUESTART|\n";
  const std::vector<std::string> files = GENERATE_REF(std::vector{lines[0] + lines[1] + lines[2]},
                                                      std::vector{lines[0] + lines[1], lines[2]},
                                                      std::vector{lines[1] + lines[2], lines[0]});
  const Scratch scratch;
  std::vector<std::string> words{"fit", "--json", "--unfinished=open"};
  for (const std::string& text : files)
    words.push_back(scratch.write(fmt::format("{}.log", words.size()), start + text));
  const auto fitted = program(words).json();
  CHECK(fitted["calls"] == 2);
  CHECK(fitted["unfinished"] == 0);
  CHECK(fitted["classes"]["calls"]["mean_holding"] == 12.5);
}

TEST_CASE("a call in service at the end of a queue's log is unfinished") {
  const std::string text =
      "1773388810|1.0|q|B|CONNECT|10|1.2|3\n1773388840|1.1|q|A|COMPLETEAGENT|5|30|1\n";
  CHECK(demand_in(text) == "5 5+30, ");
  CHECK(demand_in(text, [](LogOptions& own) { own.unfinished = LogOptions::Unfinished::open; }) ==
        "0 10+u, 5 5+30, ");
}

TEST_CASE("refusals restore the demand, and a ceiling without them is pointed out") {
  const Scratch scratch;
  const auto sized = [&](const std::string& text) {
    return program({"size", scratch.write("log.csv", text), "--json"}).json();
  };
  const nlohmann::json whole = sized(steady_log(6000)),
                       refused = sized(steady_log(6000, 7, "REJECTED"));
  CHECK(whole["warnings"].empty());
  CHECK(whole["fit"]["trend"] == "none");
  CHECK(whole["backtest"]["meets_targets"] == true);
  // Erlang B gives 18 lines for these 10 erlangs.
  for (const nlohmann::json& result : {whole, refused})
    CHECK(std::abs(result["capacity"].get<int>() - 19) <= 1);
  CHECK(refused["fit"]["calls"] == 6000);
  CHECK_THAT(refused["warnings"].dump(), says("Retries"));
  CHECK_THAT(sized(steady_log(6000, 7))["warnings"].dump(),
             says("reaches 7") && says("understates"));
}

TEST_CASE("size shows what it read, and writes what replay and plan take") {
  const Scratch scratch;
  const std::string log = scratch.write(
      "log.csv", timed("start,q_time,minutes,cpus\nT0,3,2,4\nT5,9,0,4\nT7,0,1,32\nT9,1,1,3\n"));
  CHECK_THAT(program({"fit", log}).err,
             says("'q_time' looks like a wait") && says("'cpus' looks like a size"));
  const std::vector<std::string> flags{log, "--wait",        "q_time", "--wait-unit",
                                       "s", "--size-column", "cpus"};
  const auto with_flags = [&](std::vector<std::string> words) {
    words.insert(words.end(), flags.begin(), flags.end());
    return program(words);
  };
  const std::string briefly = "--set=simulation.max_events=1e6";
  const Outcome sized =
      with_flags({"size", briefly, "--unit", "cores", "--out", scratch.path("out")});
  CHECK_THAT(unwrapped(sized.out), says("minutes") && says("hung up") &&
                                       says("The peak is 43 cores") &&
                                       says("mean patience of 13 s"));
  const auto result = nlohmann::json::parse(scratch.read("out/result.json"));
  const nlohmann::json again =
      with_flags({"replay", scratch.path("out/scenario.toml"), "--json"}).json();
  CHECK(again["policies"]["rule"]["replay"]["service_level"] == result["replay"]["service_level"]);
  CHECK(again["logged"]["abandonment"]["calls-4"] == Approx(1.0 / 3));
  REQUIRE(result.contains("plans"));
  CHECK(program({"plan", scratch.path("out/fitted.toml"), briefly, "--json"}).json()["plans"] ==
        result["plans"]);
  CHECK_THAT(scratch.read("out/report.html"), says("What was read") && says("<svg"));
}

TEST_CASE("flags of size that cannot be followed say why") {
  const Scratch scratch;
  const std::string log = scratch.write("log.csv", timed("start,duration,w\nT0,30,0\nT5,20,-4\n"));
  const auto [flags, message] = GENERATE(table<std::vector<std::string>, std::string>(
      {{{"--service-level", "80%"}, "80%/20s"},
       {{"--service-level", "100%/20s"}, "below 100%"},
       {{"--max-abandonment", "3%"}, "--mean-patience"},
       {{"--max-blocking", "1%", "--max-mean-wait", "5s"}, "all of these wait"},
       {{"--max-blocking", "0=1%", "--max-mean-wait", "0=5s", "--class", "w"}, "those of '0' wait"},
       {{"--set", "class.calls.size=4", "--set", "uncertainty.max_load=99"},
        "use --class and --size"},
       {{"--set", "class=[{ arrival_rate = 1, mean_holding = 1, max_blocking = 0.1 }]"},
        "use --class and --size"},
       {{"--wait", "duration"}, "already gives"},
       {{"--size-column", "w"}, "no call has a size"},
       {{"--size-column", "w", "--size", "2"}, "exclude"},
       {{"--refused", "duration~*"}, "no call was served"}}));
  std::vector<std::string> words{"size", log};
  words.insert(words.end(), flags.begin(), flags.end());
  const Outcome outcome = program(words);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("a plan with a rule or a queue holds on its log too") {
  std::mt19937_64 random(GENERATE(range(1U, 41U)));
  const auto any = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution<double>()(random));
  };
  const bool waits = random() % 3 == 0;
  std::string text = "start,duration_s,type\n";
  const double span = any(1e4, 1e6);
  for (const char* name : waits ? std::vector{"a"} : std::vector{"a", "b"}) {
    const double holding = span * any(1e-3, 0.1), width = span * any(1e-5, 0.1);
    const int size = static_cast<int>(any(1, 15));
    for (int batch = static_cast<int>(any(1, 30)); batch > 0; --batch) {
      const double start = 1.7e9 + span * (any(1, 2) - 1);
      for (int call = 0; call < size; ++call)
        text +=
            fmt::format("{:.0f},{:.0f},{}\n", start + width * any(1, 2), holding * any(1, 3), name);
    }
  }
  const Scratch scratch;
  const std::string log = scratch.write("log.csv", text);
  const auto on_log = [&](const char* command) {
    std::vector<std::string> words{command,
                                   log,
                                   "--class",
                                   "type",
                                   waits ? "--service-level" : "--size",
                                   waits ? "90%/30s" : "b=3"};
    if (command[0] == 's') words.insert(words.end(), {"--json", "--set", "solver.budget=0.3"});
    return program(words);
  };
  CAPTURE(text);
  const nlohmann::json sized = on_log("size").json();
  CHECK(sized["replay"]["meets_targets"] == true);
  CHECK(sized["capacity"] <= 3 * sized["fit"]["peak"].get<int>() + 6);
  program({"plan", scratch.write("s.toml", on_log("fit").out), "--out", scratch.path("out"),
           "--set", "solver.budget=0.3"});
  CHECK(program({"replay", scratch.path("out/scenario.toml"), log, "--class", "type", "--json"})
            .json()["policies"]["rule"]["replay"]["meets_targets"] == true);
}

TEST_CASE("a stuck call does not multiply the plan") {
  const Scratch scratch;
  const auto capacity = [&](const std::string& text) {
    return program({"size", scratch.write("log.csv", text), "--json"})
        .json()["capacity"]
        .get<int>();
  };
  // The log ends about 10,500 s after that call starts.
  CHECK(capacity(steady_log(600) + "1700000500,2592000,ok\n") ==
        capacity(steady_log(600) + "1700000500,10500,ok\n"));
}

TEST_CASE("the few served calls of a burst are not taken for stuck ones") {
  std::string text = "start,duration,status\n";
  for (int call = 0; call < 300; ++call)
    text += fmt::format("1700000000.{:05},{}\n", call, call < 7 ? "0.05,ok" : "0,blocked");
  const Scratch scratch;
  CHECK(program({"fit", scratch.write("log.csv", text), "--json"})
            .json()["classes"]["calls"]["mean_holding"]
            .get<double>() == Approx(0.05));
}

TEST_CASE("calls from before the hours that count still take up room") {
  std::string text = "start,duration\n";
  for (int day = 10; day < 20; ++day) {
    for (int call = 10; call < 40; ++call)
      text += fmt::format("2026-03-{0} 08:{1}:00,28800\n2026-03-{0} 12:{1}:00,30\n", day, call);
  }
  const Scratch scratch;
  const nlohmann::json result =
      program({"size", scratch.write("log.csv", text), "--hours", "9-17", "--json"}).json();
  CHECK(result["needs"]["capacity"] == 31);
  CHECK(result["replay"]["offered"]["calls"] == 300);
  CHECK(result["replay"]["meets_targets"] == true);
}

TEST_CASE("a flag or a default that would do nothing is pointed out") {
  const Scratch scratch;
  const std::string log =
      scratch.write("log.csv", timed("start,wait,duration\nT1,0,0.05\nT2,0.01,0.05\nT3,0,0.05\n"));
  CHECK_THAT(program({"fit", log, "--wait=wait"}).out, says("within = \"0.05 s\""));
  CHECK_THAT(program({"fit", log, "--wait=wait", "--service-level=80%/20s"}).err,
             says("wait 20 s, though they last only 50 ms"));
  CHECK_THAT(program({"fit", log, "--wait=wait", "--service-level=80%/1s"}).err,
             !says("though they last"));
  CHECK_THAT(program({"fit", log, "--week"}).err, says("add --timetable"));
}

TEST_CASE("size says what its proof rests on after --set") {
  const Scratch scratch;
  const std::string log = scratch.write("log.csv", steady_log(300));
  const auto said = [&](const std::string& setting) {
    return unwrapped(program({"size", log, "--set", setting}).out);
  };
  CHECK_THAT(said("link.shrinkage=0.3"), says("within the ranges that the log shows,"));
  CHECK_THAT(said("uncertainty.max_load=99"), says("within the ranges as --set leaves them."));
}

TEST_CASE("no command replaces a file that it read") {
  const Scratch scratch;
  const std::string log = steady_log(300), rows = "start,calls,capacity\n0,1,2\n5,2,3\n";
  const std::string calls = scratch.write("timetable.csv", log);
  scratch.write("slots.csv", rows);
  const std::string scenario = scratch.write("link.toml", R"(link.capacity = 3
class = [{ name = "calls", arrival_rate = 1, mean_holding = 1 }]
regime = [{ kind = "profile", file = "slots.csv", period = 10 }]
simulation.precision = 0.1)");
  using Words = std::vector<std::string>;
  const std::vector<Words> commands{
      {"size", calls}, {"fit", calls}, {"run", scenario}, {"replay", scenario, calls}};
  Words words = commands[GENERATE(0U, 1U, 2U, 3U)];
  words.insert(words.end(), {"--out", scratch.path("")});
  CHECK_THAT(program(words).err, says("would replace this file"));
  CHECK(scratch.read("timetable.csv") == log);
  CHECK(scratch.read("slots.csv") == rows);
}

TEST_CASE("a policy's table may be read from the folder that gets it again") {
  const Scratch scratch;
  const std::string link = scratch.write("link.toml", small_link);
  REQUIRE(program({"solve", link, "--out", scratch.path("")}).status == 0);
  CHECK(program({"solve", link, "--out", scratch.path(""), "--set",
                 "policy=[{ kind = 'table', name = 'maxmin', file = 'policy-maxmin.csv' }]"})
            .status == 0);
}
