#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/text/time_text.hpp"

using namespace holdfast;
using namespace holdfast::testing;
using nlohmann::json;

namespace {

constexpr double monday = 1772438400;  // 2026-03-02, at 08:00

struct Visit {
  double start, length;
  double end() const { return start + length; }
};

/// Poisson calls with exponential lengths, in order of start.
std::vector<Visit> visits(double erlangs, double mean, int count, double from = monday) {
  std::mt19937_64 random(7);
  std::exponential_distribution<double> unit;
  std::vector<Visit> all;
  all.reserve(static_cast<std::size_t>(count));
  while (std::ssize(all) < count)
    all.push_back({from += mean / erlangs * unit(random), mean * unit(random)});
  return all;
}

std::vector<Visit> by_end(std::vector<Visit> all) {
  std::ranges::sort(all, {}, &Visit::end);
  return all;
}

std::string written(std::string text, const std::vector<Visit>& all,
                    const std::function<std::string(const Visit&)>& line) {
  for (const Visit& visit : all) text += "\n" + line(visit);
  return text + "\n";
}

std::string dated(double seconds) { return timestamp_text(microseconds(std::floor(seconds))); }
std::string start_and_length(const Visit& visit) {
  return fmt::format("{:.3f},{:.3f}", visit.start, 1e-3 + visit.length);
}

Outcome on_log(const std::string& text, const std::vector<std::string>& flags = {},
               const std::string& command = "fit") {
  const Scratch scratch;
  std::vector<std::string> words{command, scratch.write("log", text), "--json"};
  words.insert(words.end(), flags.begin(), flags.end());
  return program(words);
}

double mean_of(const json& fitted) { return fitted["classes"]["calls"]["mean_holding"]; }
double rate_of(const json& fitted) { return fitted["classes"]["calls"]["mean_arrival_rate"]; }

void check_asks(const std::string& text, const std::vector<std::string>& choices,
                const std::vector<std::string>& flags = {}) {
  const Outcome outcome = on_log(text, flags);
  CHECK(outcome.status == 2);
  for (const std::string& choice : choices) CHECK_THAT(outcome.err, says("\n  " + choice));
}

}  // namespace

TEST_CASE("the order of the rows tells a duration's unit, and a start from an end", "[readings]") {
  const std::vector<Visit> requests = visits(4, 0.2, 2000);
  const double scale = GENERATE(1e3, 1e6, 1e9);
  const auto line = [&](double stamp, const Visit& visit) {
    return fmt::format("{:.3f},{:.0f}", stamp, visit.length * scale);
  };
  const json starts = on_log(written("time,duration", by_end(requests), [&](const Visit& visit) {
                        return line(visit.start, visit);
                      })).json();
  CHECK(mean_of(starts) == Approx(0.2).epsilon(0.06));
  CHECK_THAT(starts["notes"].dump(), says("in order of end") && says("--duration-unit"));
  const json ends = on_log(written("time,duration", requests, [&](const Visit& visit) {
                      return line(visit.end(), visit);
                    })).json();
  CHECK(ends["columns"].contains("end"));
  CHECK(ends["capacity"] == starts["capacity"]);
}

TEST_CASE("a unit that nothing tells is asked for, unless seconds are plain", "[readings]") {
  const auto whole = [](double scale) {
    return [scale](const Visit& visit) {
      return fmt::format("{},{:.0f}", dated(visit.start), 1 + scale * visit.length);
    };
  };
  CHECK(on_log(written("start,duration", visits(10, 180, 2000), whole(1))).status == 0);
  check_asks(written("start,latency", visits(0.5, 0.2, 2000), whole(1e3)),
             {"--duration-unit seconds", "--duration-unit milliseconds"});
  check_asks(written("start,duration", visits(4, 0.2, 2000), whole(1e3)),
             {"--duration-unit milliseconds"});
  check_asks(written("start,length_of_stay", visits(9, 3e5, 200), whole(1 / 86400.0)),
             {"--duration-unit days"});
}

TEST_CASE("a stamp that may be either end is asked about only if that matters", "[readings]") {
  CHECK(on_log(written("timestamp,duration_s", visits(10, 60, 3000), start_and_length)).status ==
        0);
  // If these are ends, each batch of calls began together.
  std::vector<Visit> batches;
  batches.reserve(400);
  for (int call = 0; call < 400; ++call) {
    const int batch = call / 20;
    batches.push_back({monday + 3600 * batch + 10 * (call % 20), 5 + 10.0 * (call % 20)});
  }
  const std::string text = written("timestamp,duration_s", batches, start_and_length);
  check_asks(text, {"--start timestamp", "--end timestamp --duration duration_s"});
  CHECK(on_log(text, {"--end", "timestamp"}).json()["peak"] == 20);
}

TEST_CASE("a coarse clock does not make short calls overlap", "[readings]") {
  // Erlang B gives 7 lines for two erlangs.
  const std::vector<Visit> requests = visits(2, 0.02, 6000);
  const std::string starts = written("start,duration_ms", requests, [](const Visit& visit) {
    return fmt::format("{},{:.2f}", dated(visit.start), 0.01 + 1e3 * visit.length);
  });
  const std::string both = written("start,end", requests, [](const Visit& visit) {
    return dated(visit.start) + "," + dated(visit.end());
  });
  for (const std::string& text : {starts, both}) {
    const json sized = on_log(text, {}, "size").json();
    CHECK(sized["fit"]["calls"] == 6000);
    CHECK(std::abs(sized["capacity"].get<int>() - 8) <= 1);
  }
  CHECK(on_log(starts, {"--time-step", "0"}).json()["capacity"] > 90);

  const std::string quarters =
      written("start,duration_s", visits(8, 300, 2000), [](const Visit& visit) {
        return fmt::format("{},{:.0f}", dated(900 * std::floor(visit.start / 900)),
                           1 + visit.length);
      });
  check_asks(quarters, {"--time-step 0s", "--time-step 900s"});
}

TEST_CASE("durations that were cut to whole seconds are asked about", "[readings]") {
  const std::string text =
      written("start,duration_s", visits(4, 0.4, 4000), [](const Visit& visit) {
        return fmt::format("{:.3f},{}", visit.start, std::floor(visit.length));
      });
  check_asks(text, {"--rounding exact", "--rounding nearest", "--rounding down"});
  CHECK(mean_of(on_log(text, {"--rounding", "down"}).json()) == Approx(0.4).epsilon(0.08));
  CHECK(mean_of(on_log(text, {"--mean-holding", "0.4s"}).json()) == Approx(0.4).epsilon(1e-3));
}

TEST_CASE("rows without an end, a start or an answer are not lost in silence", "[readings]") {
  const std::vector<Visit> stays = visits(30, 3e5, 400);
  const double now = stays.back().start;
  const json recent =
      on_log(written("start,end", stays, [&](const Visit& visit) {
        return dated(visit.start) + "," + (visit.end() > now ? "" : dated(visit.end()));
      })).json();
  CHECK(recent["calls"] == 400);
  CHECK(mean_of(recent) == Approx(3e5).epsilon(0.15));

  const auto whole = [](const Visit& visit) {
    return dated(visit.start) + "," + dated(visit.end());
  };
  std::string old = written("start,end", stays, whole), endless = old;
  for (int call = 0; call < 40; ++call) {
    old += "," + dated(now) + "\n";
    endless += dated(monday + 1e4 * call) + ",\n";
  }
  check_asks(old, {"--no-start skip", "--no-start running"});
  CHECK(on_log(old, {"--no-start", "running"}).json()["peak"] ==
        on_log(old, {"--no-start", "skip"}).json()["peak"].get<int>() + 40);
  check_asks(endless, {"--unfinished skip", "--unfinished open"});

  int row = 0;
  const std::string marked =
      written("start,duration_s,Answered (Y/N)", visits(20, 180, 900), [&](const Visit& visit) {
        return dated(visit.start) +
               (++row % 3 == 0 ? ",0,N" : fmt::format(",{:.0f},Y", 1 + visit.length));
      });
  CHECK(on_log(marked).json()["calls"] == 900);
  check_asks(replaced(marked, "Answered (Y/N)", "x"), {"--refused none", "--refused duration_s=0"});
}

TEST_CASE("an hour that comes twice holds its calls once", "[readings]") {
  constexpr double change = 1792890000;  // 2026-10-25, when Paris goes from 03:00 to 02:00
  const std::vector<Visit> calls = visits(10, 300, 3000, change - 40'000);
  const auto local = [&](const Visit& visit) {
    return fmt::format("{},{:.0f}", dated(visit.start + (visit.start < change ? 7200 : 3600)),
                       1 + visit.length);
  };
  const json truth = on_log(written("start,duration_s", calls, [](const Visit& visit) {
                       return fmt::format("{},{:.0f}", dated(visit.start), 1 + visit.length);
                     })).json();
  for (const std::vector<Visit>& rows : {calls, by_end(calls)}) {
    for (const std::vector<std::string>& flags :
         {std::vector<std::string>(), {"--zone", "Europe/Paris"}}) {
      const json fitted = on_log(written("start,duration_s", rows, local), flags).json();
      CHECK(fitted["calls"] == 3000);
      CHECK(fitted["peak"] == truth["peak"]);
    }
  }
  const json hours = on_log(written("start,duration_s", calls, local), {"--hours", "9-12"}).json();
  CHECK(hours["open_hours"] == 3);
  CHECK_THAT(hours["notes"].dump(), says("a second time were left out"));
}

TEST_CASE("a clock that restarts, or an end against a duration, is asked about", "[readings]") {
  const std::string run = written("", visits(3, 1, 200, 0), [](const Visit& visit) {
    return fmt::format("{:.3f},{:.3f}", visit.start, visit.end());
  });
  const std::string runs = "start,end" + run + run + run + run;
  check_asks(runs, {"--restarts apart", "--restarts together"}, {"--time-unit", "s"});
  CHECK(on_log(runs, {"--time-unit", "s", "--restarts", "apart"}).json()["peak"] ==
        on_log("start,end" + run, {"--time-unit", "s"}).json()["peak"]);
  check_asks(written("start,end,duration_s", visits(10, 100, 500),
                     [](const Visit& visit) {
                       return fmt::format("{},{},{:.0f}", dated(visit.start),
                                          dated(visit.end() + 200), 1 + visit.length);
                     }),
             {"--duration duration_s", "--start start --end end"});
}

TEST_CASE("a report by intervals gives its calls and their handle times", "[readings]") {
  // Half hours of 60 calls of 200 s, and of 120 calls of 350 s, in turn.
  const auto [header, form] = GENERATE(table<std::string, std::string>(
      {{"StartInterval,EndInterval,Contacts queued,Average handle time", "{0},{1},{4},{5}"},
       {"Interval Start UTC Date,Offered,Interactions Handled,Total Handle Time",
        "{0},{4},10,{5}0"},
       {"Date,Time,Calls Presented,Calls Abandoned,AHT", "2026-03-02,{2} - {3},{4},5,{6}"},
       {"from,to,ACD Calls,Aban Calls,Avg Talk Time", "{0},{1},{4},0,0:0{6}"}}));
  std::string text = header + "\n";
  for (int slot = 0; slot < 24; ++slot) {
    const std::string from = dated(monday + 1800 * slot), to = dated(monday + 1800 * (slot + 1));
    text += fmt::format(fmt::runtime(form), from, to, from.substr(11, 5), to.substr(11, 5),
                        slot % 2 == 0 ? 60 : 120, slot % 2 == 0 ? 200 : 350,
                        slot % 2 == 0 ? "3:20" : "5:50") +
            "\n";
  }
  CAPTURE(header);
  const json fitted = on_log(text).json();
  CHECK(rate_of(fitted) == Approx(0.05));
  CHECK(mean_of(fitted) == Approx(header.ends_with("Total Handle Time") ? 275 : 300));
  CHECK(fitted["classes"]["calls"]["busy_hour_load"].get<double>() == Approx(15));
}

TEST_CASE("counters and rates are not taken as counts", "[readings]") {
  const auto series = [](const std::string& name, const std::function<double(int)>& value) {
    std::string text = "Time," + name + "\n";
    for (int minute = 0; minute < 120; ++minute)
      text += fmt::format("{},{}\n", dated(monday + 60 * minute), value(minute));
    return text;
  };
  const auto counter = [](int minute) { return 300 * (minute % 70); };
  const std::vector<std::string> held{"--mean-holding", "2s"};
  CHECK(rate_of(on_log(series("http_requests_total", counter), held).json()) == Approx(5));
  CHECK(rate_of(on_log(series("sum(rate(hits[5m]))", [](int) { return 5; }), held).json()) ==
        Approx(5));
  check_asks(series("requests", counter), {"--counts increments", "--counts counter"}, held);
  check_asks(series("requests", [](int minute) { return 4.5 + minute % 2; }), {"--counts rate"},
             held);
  check_asks(series("n", [](int minute) { return 300 + minute % 2; }),
             {"--count none", "--count n"}, held);

  json answer{{"status", "success"}, {"data", {{"resultType", "matrix"}}}};
  for (const char* server : {"a", "b"}) {
    json own{{"metric", {{"__name__", "hits_total"}, {"instance", server}}}};
    for (int minute = 0; minute < 60; ++minute)
      own["values"].push_back({monday + 60 * minute, std::to_string(counter(minute))});
    answer["data"]["result"].push_back(own);
  }
  CHECK(rate_of(on_log(answer.dump(), held).json()) == Approx(10));
}

TEST_CASE("a few odd calls at a log's edge do not set its rates", "[readings]") {
  for (const double stray : {-0.001, -1.0, 0.1}) {
    std::vector<Visit> calls = visits(10, 2, 3000, stray < 0 ? monday : monday - 650);
    std::erase_if(calls, [&](const Visit& visit) { return stray > 0 && visit.start > monday; });
    calls.push_back({monday + stray, 2});
    CHECK(rate_of(on_log(written("start,duration_s", calls, start_and_length)).json()) ==
          Approx(5).epsilon(0.12));
  }
  // Two lines are always taken, and half an erlang needs four more.
  std::vector<Visit> jobs = visits(0.5, 60, 600);
  jobs.insert(jobs.end(), {{monday - 6e5, 6.8e5}, {monday - 3e5, 3.8e5}});
  CHECK(
      on_log(written("start,duration_s", jobs, start_and_length), {}, "size").json()["capacity"] <=
      9);

  std::vector<Visit> burst;
  burst.reserve(40);
  for (int call = 0; call < 40; ++call) burst.push_back({monday + 100 + call / 400.0, 1});
  const json sized = on_log(written("start,duration_s", burst, start_and_length),
                            {"--service-level", "80%/20s"}, "size")
                         .json();
  CHECK(sized["needs"]["capacity"] == 2);
  CHECK(sized["capacity"] <= 4);
}

TEST_CASE("calls that wait are planned for with the log's own law", "[readings][long]") {
  const auto sized = [](double power) {
    return on_log(written("start,duration_s", visits(2, 1, 3000),
                          [&](const Visit& visit) {
                            return fmt::format("{:.1f},{:.1f}",
                                               monday + 100 * (visit.start - monday),
                                               1 + 100 * std::pow(visit.length, power));
                          }),
                  {"--max-mean-wait", "60s"}, "size")
        .json();
  };
  CHECK(sized(1)["basis"] == "proven");
  CHECK(sized(2)["basis"] == "simulated");
}

TEST_CASE("each program's lines give the same two calls", "[readings]") {
  const auto haproxy = [](const char* date, const char* server, int total, const char* request) {
    return fmt::format(
        "192.0.2.1:1 [02/Mar/2026:08:{}] web app/{} 0/0/0/1/{} 200 1 - - ---- 1/1/0/0/0 0/0 "
        "\"{}\"\n",
        date, server, total, request);
  };
  const std::vector<std::string> proxied{
      haproxy("00:00.000", "a", 60'000, "GET /a HTTP/1.1"),
      haproxy("00:10.000", "<NOSRV>", 5000, "<BADREQ>"),
      haproxy("00:40.000", "a", 70'000, "GET https://x.test/a?b HTTP/2.0")};
  std::string docker, journal, pod;
  for (const std::string& line : proxied) {
    docker += json{{"log", line}, {"stream", "stdout"}}.dump() + "\n";
    journal +=
        json{{"MESSAGE", line.substr(0, line.size() - 1)}, {"__REALTIME_TIMESTAMP", "1"}}.dump() +
        "\n";
    pod += "2026-03-02T08:09:00.1Z stdout P " + line.substr(0, 9) +
           "\n2026-03-02T08:09:00.1Z stdout F " + line.substr(9);
  }
  const std::string swf = " 1 -1 -1 1 -1 -1 ", rest = " 1 1 -1 1 -1 -1 -1\n";
  const std::string jmeter = "timeStamp,elapsed,label,responseCode,responseMessage,threadName\n";
  const std::string sum =
      ",T,200,\"Number of samples in transaction : 1, number of failing samples : 0\",";
  const std::string text = GENERATE_REF(
      replaced(docker, "<", "\\u003c"), journal, pod,
      std::string(
          R"([2026-03-02T08:00:00.000Z] "GET /a HTTP/1.1" 200 - via_upstream - "-" 0 135 60000 4 "-" "c" "i" "h" "u" inbound|80|| a b c - default
[2026-03-02T08:00:40.000Z] "- - -" 0 - 1 2 70000 - "-" "-" "-" "-" "u")"),
      std::string(
          R"(2026-03-02T08:00:00Z lb 192.0.2.1:1 192.0.2.2:80 0.5 59 0.5 200 200 0 1 "GET http://a/ HTTP/1.1" "c" - -
2026-03-02T08:00:09Z lb 192.0.2.1:1 - -1 -1 -1 400 - 0 0 "GET http://a/ HTTP/1.1" "c" - -
2026-03-02T08:00:40Z lb 192.0.2.1:1 192.0.2.2:80 0 70 0 200 200 0 1 "GET http://a/ HTTP/1.1" "c" - -)"),
      std::string(
          R"({"ts":1772438460,"logger":"http.log.access","request":{"uri":"/"},"duration":"1m0s"}
{"ts":1772438470,"logger":"http.log.error","duration":5}
starting
{"ts":1772438510,"logger":"http.log.access.log0","duration":70})"),
      std::string(
          R"(2026-03-02 08:01:00 UTC:[local]:a@b:[9]:LOG:  duration: 60000.000 ms  execute <unnamed>: SELECT
  1
2026-03-02 08:01:00 UTC:[local]:a@b:[9]:LOG:  duration: 59999.000 ms  plan:
2026-03-02 08:01:50.000 UTC,"a","b",9,,,1,,,,0,LOG,00000,"duration: 70000.000 ms",,,)"),
      std::string(R"({"type":"Metric","data":{"name":"x"},"metric":"http_req_duration"}
{"type":"Point","data":{"time":"2026-03-02T08:01:00Z","value":60000},"metric":"http_req_duration"}
{"type":"Point","data":{"time":"2026-03-02T08:01:00Z","value":1},"metric":"http_reqs"}
{"type":"Point","data":{"time":"2026-03-02T08:01:50Z","value":70000},"metric":"http_req_duration"})"),
      std::string(
          "RUN\ta\t\tb\t1772438400000\t \t2.0\nUSER\ts\t1\tSTART\t1772438400000\t1772438400000\n"
          "REQUEST\ts\t1\t\ta\t1772438400000\t1772438460000\tOK\t "
          "\nREQUEST\ts\t2\tg\ta\t1772438440000\t1772438510000\tKO\tslow\n"),
      jmeter + "1772438400000,60000,a,200,,t\n1772438400000,60000" + sum +
          "t\n1772438440000,70000,b,200,,u\n1772438440000,70000,b-0,200,,u\n",
      jmeter + "1772438400000,60000" + sum + "t\n1772438440000,70000" + sum +
          "u\n1772438400000,60000,a,200,,t\n",
      "; UnixStartTime: 1772438400\n; Preemption: Yes\n1 0 0 25" + swf + "2" + rest + "1 -1 9 35" +
          swf + "3" + rest + "2 40 0 70" + swf + "1" + rest,
      std::string(
          R"({"errors": [{"a": 1}], "rows": [{"start": 1772438400, "duration": 60, "x": "]}"},
 {"start": 1772438440, "duration": 70}], "more": [{"b": 2}]})"),
      std::string("BeginDate,BeginHour,EndDate,Duration\n2026-03-02,08:00,2026-03-02,60\n2026-03-"
                  "02,08:00:40,2026-03-02,70\n"));
  CAPTURE(text);
  const json fitted = on_log(text).json();
  CHECK(fitted["calls"] == 2);
  CHECK(fitted["first"] == "2026-03-02 08:00:00");
  CHECK(fitted["last"] == "2026-03-02 08:00:40");
  CHECK(mean_of(fitted) == 65);
  CHECK(on_log(docker, {"--where", "path=/a"}).json()["calls"] == 2);
}

TEST_CASE("users describe a layout of their own", "[readings]") {
  const Scratch scratch;
  const std::string good = R"(name = "our shop"
line = '^(?<at>\S+) (?<job>\w+) took (?<took>\d+) (?<state>\w+)'
end = "at"
duration = "took"
duration_unit = "ms"
class = "job"
[[rows]]
where = "state=full"
are = "refused"
)";
  const std::string log =
      "hello\n2026-03-02T08:01:00 pay took 60000 ok\n2026-03-02T08:01:09 pay took 0 full\n";
  const auto with = [&](const std::string& layout) {
    return on_log(log, {"--layout", scratch.write("shop.toml", layout)});
  };
  const json fitted = with(good).json();
  CHECK(fitted["first"] == "2026-03-02 08:00:00");
  CHECK(fitted["classes"]["pay"]["refused"] == 1);
  CHECK_THAT(with(replaced(good, "(?<job>", "((?<job>")).err,
             says("shop.toml:2") && says("parenthesis"));
  CHECK_THAT(with(replaced(good, "class =", "clas =")).err, says("did you mean 'class'"));
  CHECK_THAT(with(replaced(good, "\"took\"", "\"time\"")).err,
             says("column time, which is not there"));
  CHECK_THAT(with(replaced(good, " took ", " lasted ")).err, says("no line fits"));
  CHECK_THAT(on_log(log, {"--layout", "enjoy"}).err, says("envoy-json"));
  CHECK_THAT(on_log("a,b\n1,2\n", {"--layout", "jmeter"}).err, says("lacks the column timeStamp"));
}

TEST_CASE("the separator, the header and the code page can be said or found", "[readings]") {
  CHECK(on_log("1772438400^60\n1772438440^70\n", {"--separator", "^", "--start", "1"})
            .json()["calls"] == 2);
  CHECK(on_log("7,9\n1772438400,60\n", {"--header", "yes", "--start", "7", "--duration", "9"})
            .json()["calls"] == 1);
  std::string text = "start,duration_s,type\n";
  for (int row = 0; row < 30; ++row)
    text += fmt::format(
        "{},5,{}\n", 1772438400 + 7 * row,
        row % 2 == 0 ? "\xCF\xF0\xEE\xE4\xE0\xE6\xE8" : "\xCF\xEE\xE4\xE4\xE5\xF0\xE6\xEA\xE0");
  CHECK(on_log(text, {"--class", "type"}).json()["classes"].contains("Поддержка"));
}

TEST_CASE("a list of JSON on one line may be of any length", "[readings][long]") {
  std::string text = "[";
  for (int row = 0; row < 200'000; ++row)
    text +=
        fmt::format(R"({{"start":{},"duration_s":5,"note":"{:60}"}},)", 1772438400 + 7 * row, "");
  CHECK_THAT(on_log(text).err, says("ends too soon"));
  text.back() = ']';
  CHECK(on_log(text).json()["calls"] == 200'000);
}

TEST_CASE("counts are read as dashboards and queries give them", "[readings]") {
  // Each is 20 calls a second, sampled every minute.
  const auto [name, value] =
      GENERATE(table<std::string, std::string>({{"Requests", "20 req/s"},
                                                {"Requests", "1.2 K"},
                                                {"Requests", "1.2K req/m"},
                                                {"sum(rate(requests_total[5m])) * 60", "1200"},
                                                {"60 * rate(requests_total[5m])", "1200"},
                                                {"sum(increase(requests_total[5m]))", "6000"}}));
  std::string text = "Time," + name;
  for (int minute = 0; minute < 120; ++minute)
    text += "\n" + dated(monday + 60 * minute) + "," + value;
  CAPTURE(name, value);
  CHECK(rate_of(on_log(text, {"--mean-holding", "1s"}).json()) == Approx(20));
}

TEST_CASE("a report's totals are not added to their parts", "[readings]") {
  const std::string total = GENERATE("Total", "All Queues", "Gesamt");
  std::string text = "Interval,Queue,Offered,AHT (s)";
  for (int slot = 0; slot < 16; ++slot)
    text += fmt::format("\n{0},Sales,60,100\n{0},Support,30,100\n{0},{1},90,100",
                        dated(monday + 1800 * slot), total);
  CHECK(rate_of(on_log(text).json()) == Approx(90.0 / 1800));
}

TEST_CASE("a report's handle time may be a total, or come in parts", "[readings]") {
  const auto report = [](const std::string& names, const std::string& values) {
    std::string text = "Interval,Offered," + names;
    for (int slot = 0; slot < 16; ++slot)
      text += "\n" + dated(monday + 1800 * slot) + ",150," + values;
    return text;
  };
  CHECK(mean_of(on_log(report("Total Handle Time (s)", "27000")).json()) == Approx(180));
  check_asks(report("Handle Time", "7:30:00"), {"--duration 'Handle", "--total-duration 'Handle"});
  check_asks(report("Avg Talk,Avg ACW", "2:00,1:00"), {"--duration 'Avg Talk+Avg ACW'"});
  const std::string parts = report("Talk Time,Wrap Time", "5:00:00,2:30:00");
  check_asks(parts, {"--total-duration 'Talk Time+Wrap Time'"});
  CHECK(mean_of(on_log(parts, {"--total-duration", "3+4"}).json()) == Approx(180));
}

TEST_CASE("an end is held against the duration beyond the first rows", "[readings]") {
  check_asks(written("start,end,duration_s", visits(20, 200, 3000),
                     [](const Visit& visit) {
                       return fmt::format("{},{},{:.0f}", dated(visit.start), dated(visit.end()),
                                          1 + visit.length * (visit.start > monday + 5000 ? 3 : 1));
                     }),
             {"--duration duration_s", "--start start --end end"});
}

TEST_CASE("a duration that is the difference of two cut times keeps its mean", "[readings]") {
  const std::string text =
      written("start,end,duration", visits(8, 0.8, 5000), [](const Visit& visit) {
        return fmt::format("{},{},{}", dated(visit.start), dated(visit.end()),
                           std::floor(visit.end()) - std::floor(visit.start));
      });
  CHECK(mean_of(on_log(text).json()) == Approx(0.8).epsilon(0.05));
}

TEST_CASE("a unit that is given but not understood is asked for", "[readings]") {
  const std::string text =
      written("Beginn,Dauer (Minuten)", visits(20, 1800, 500), [](const Visit& visit) {
        return fmt::format("{},{:.1f}", dated(visit.start), 0.1 + visit.length / 60);
      });
  check_asks(text, {"--duration-unit minutes"}, {"--start", "1", "--duration", "2"});
}

TEST_CASE("a date that stands for no end is a missing end", "[readings]") {
  const std::vector<Visit> jobs = visits(30, 3600, 300);
  const auto fitted = [&](const std::string& none) {
    return on_log(written("StartedAt,FinishedAt", jobs,
                          [&](const Visit& visit) {
                            return dated(visit.start) + "," +
                                   (visit.end() > jobs.back().start ? none : dated(visit.end()));
                          }))
        .json();
  };
  const json found = fitted(GENERATE("0001-01-01T00:00:00Z", "0000-00-00 00:00:00",
                                     "9999-12-31 23:59:59", "1970-01-01 00:00:00"));
  CHECK(found["unfinished"] > 10);
  CHECK(mean_of(found) == mean_of(fitted("")));
}

TEST_CASE("exports that overlap count each call once", "[readings]") {
  const std::vector<Visit> all = by_end(visits(5, 100, 900));
  const Scratch scratch;
  const auto part = [&](const char* name, int from, int to) {
    return scratch.write(name, written("start,duration_s", {all.begin() + from, all.begin() + to},
                                       start_and_length));
  };
  const std::string early = part("a", 0, 600), late = part("b", 400, 900),
                    inner = part("c", 100, 200);
  for (const auto& files : {std::vector{early, late}, {late, early}, {inner, late, early}}) {
    std::vector<std::string> words{"fit", "--json"};
    words.insert(words.end(), files.begin(), files.end());
    CHECK(program(words).json()["calls"] == 900);
  }
}

TEST_CASE("a sorted log that has an hour twice asks for its zone", "[readings]") {
  constexpr double change = 1792897200;  // 2026-10-25, at 03:00
  std::vector<Visit> all = visits(20, 100, 5000, change - 4 * 3600);
  for (Visit& visit : all) visit.start -= visit.start >= change ? 3600 : 0;
  std::ranges::sort(all, {}, &Visit::start);
  check_asks(written("start,duration_s", all,
                     [](const Visit& visit) {
                       return fmt::format("{},{:.1f}", dated(visit.start), 1 + visit.length);
                     }),
             {"--log-zone UTC", "--zone Europe/Berlin"});
}

TEST_CASE("a slip in the rules of a user's layout is refused", "[readings]") {
  const auto [condition, message] =
      GENERATE(table<std::string, std::string>({{"status=busy", "no column 'status'"},
                                                {"state==busy", "write state=busy"},
                                                {"state=BUSY", "write state=busy"}}));
  const Scratch scratch;
  const std::string layout =
      scratch.write("own.toml", "[[rows]]\nare = 'refused'\nwhere = ['" + condition + "']");
  const Outcome outcome =
      on_log("start,duration_s,state\n1700000000,60,ok\n1700000009,0,busy\n", {"--layout", layout});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, says(message));
}

TEST_CASE("a long duration in microseconds is not taken for a time", "[readings]") {
  const std::string text =
      written("finished_at,latency_us", visits(5, 1, 200), [](const Visit& visit) {
        return fmt::format("{:.0f},{:.0f}", monday + 300 * (visit.start - monday),
                           9e8 + 1e6 * visit.length);
      });
  CHECK(mean_of(on_log(text).json()) == Approx(901).margin(0.3));
}
