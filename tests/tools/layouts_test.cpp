#include <fmt/format.h>
#include <cmath>
#include <random>

#include "tests/support/archives.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/logs/log_file.hpp"
#include "tools/formats/text/time_text.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Each call as "start+seconds", and then the notes and doubts.
struct Seen {
  std::string calls, notes;
};

Seen seen_in(const std::string& text, const LogOptions& options = {}) {
  const LogFile file = read_log({Source::in_memory("log", text)}, options);
  Seen seen;
  for (const Call& call : std::get<CallLog>(file.log).calls)
    seen.calls += fmt::format("{}+{:g} ", timestamp_text(call.start), seconds_of(call.duration()));
  for (const std::string& note : file.notes) seen.notes += note + "\n";
  for (const Doubt& doubt : file.doubts) seen.notes += doubt.cause + "\n";
  return seen;
}

template <class Change>
LogOptions options_with(Change change) {
  LogOptions options;
  change(options);
  return options;
}

const std::string two_calls = "2026-03-13 08:00:00+60 2026-03-13 08:00:40+70 ";
const std::string two_rows = "start,duration\n2026-03-13 08:00:00,60\n2026-03-13 08:00:40,70\n";

}  // namespace

TEST_CASE("any two of start, end and duration give the calls, whatever they are called") {
  const std::string text = GENERATE(
      as<std::string>(), "finished_at,duration\n2026-03-13 08:01:00,60\n2026-03-13 08:01:50,70\n",
      "End,Duration (ms)\n1773388860,60000\n1773388910,70000\n",
      "id,Out,In\n0,2026-03-13 08:01:00,2026-03-13 08:00:00\n1,2026-03-13 08:01:50,2026-03-13 "
      "08:00:40\n",
      "t1,t0,phone\n1773388860000,1773388800000,5551234567\n1773388910000,1773388840000,"
      "5551234568\n",
      "3/13/2026 8:00:00,3/13/2026 8:01:00\n3/13/2026 8:00:40,3/13/2026 8:01:50\n",
      "start,picked_up,closed_at\n2026-03-13 08:00:00,2026-03-13 08:00:05,2026-03-13 "
      "08:01:00\n2026-03-13 08:00:40,2026-03-13 08:00:45,2026-03-13 08:01:50\n",
      "timestamp,opened,duration\n2026-03-13 08:01:00,2026-03-13 08:00:00,60\n2026-03-13 "
      "08:01:50,2026-03-13 08:00:40,70\n",
      "Call Time,Call "
      "ID,Status,Ringing,Talking\n2026-03-13T08:00:00,a,Unanswered,00:01:00,\n2026-03-13T08:00:40,"
      "b,Answered,00:00:10,00:01:00\nTotals,,,00:01:10,00:01:00\n",
      "globalCallID_callId,dateTimeOrigination,dateTimeConnect,dateTimeDisconnect,duration\n1,"
      "1773388800,0,1773388860,0\n2,1773388840,1773388860,1773388910,50\n3,0,0,0,0\n",
      "timeStamp,elapsed,label,responseCode,Latency\n1773388800000,60000,a,200,5\n1773388840000,"
      "70000,a,200,5\n",
      "Mar 13 07:00:00 lb haproxy[7]: Proxy web started.\n"
      "Mar 13 08:01:00 lb haproxy[7]: 2001:db8::1:4000 [13/Mar/2026:08:00:00.000] web~ app/a "
      "0/0/1/5/60000 200 1 - - ---- 1/1/1/1/0 0/0 {a b} \"GET /a HTTP/1.1\"\n"
      "192.0.2.1:4001 [13/Mar/2026:08:00:40.000] db db/a 0/1/70000 0 -- 1/1/1/1/0 0/0\n",
      "192.0.2.1 - - [13/Mar/2026:08:01:00 +0100] \"GET /a HTTP/1.1\" 200 1 \"-\" \"a, \\\"b\\\" "
      "1.000\" 512 60.000 [up] 59.000\n"
      "192.0.2.1 - me [13/Mar/2026:08:01:50 +0100] \"\" 400 0 \"-\" \"-\" \"192.0.2.9\" "
      "uct=\"0.001\" rt=70.000\n");
  CAPTURE(text);
  CHECK(seen_in(text).calls == two_calls);
}

TEST_CASE("flags name an end with a duration, a time in parts, and offsets") {
  CHECK(seen_in("timestamp,took\n2026-03-13 08:01:00,60\n2026-03-13 08:01:50,70\n",
                options_with([](auto& own) {
                  own.end = "timestamp";
                  own.duration = "took";
                }))
            .calls == two_calls);
  CHECK(seen_in("day,month,year,h,m,s,duration\n13,3,2026,8,0,0,60\n13,March,2026,8,0,40,70\n",
                options_with([](auto& own) { own.start = "day+month+year+h+m+s"; }))
            .calls == two_calls);
  CHECK(seen_in("month,day,year,nights\n2,3,2026,2\n",
                options_with([](auto& own) { own.start = "month+day+year"; }))
            .calls == "2026-02-03 00:00:00+172800 ");
  CHECK(seen_in("arrival_year,arrival_month,arrival_day_of_month,hour,duration\n2026,July,1,9,5\n")
            .calls == "2026-07-01 09:00:00+5 ");
  CHECK(seen_in("start,end\n-500,250\n125,1125\n", options_with([](auto& own) {
                  own.time_unit = 1e-3;
                  own.start = "1";
                  own.end = "2";
                }))
            .calls.ends_with("1970-01-01 00:00:00.125000+1 "));
}

TEST_CASE("times that do not go together are named") {
  CHECK_THAT(
      seen_in("start,end,duration\n2026-03-13 08:00:00,2026-03-13 08:10:01,10\n2026-03-13 "
              "09:00:00,2026-03-13 09:20:01,20\n")
          .notes,
      says("in 2 of the first 2 rows, column 'duration' is not the time from 'start' to 'end'"));
  CHECK_THAT(seen_in("start,end,duration (min)\n2026-03-13 08:00:00,2026-03-13 "
                     "08:10:01,10\n2026-03-13 09:00:00,2026-03-13 09:20:01,20\n")
                 .notes,
             !says("is not the time"));
  CHECK_THAT(seen_in("start,end\n2026-03-13 08:00:00,2026-03-13 07:00:00\n2026-03-13 "
                     "08:00:00,2026-03-13 09:00:00\n")
                 .notes,
             says("1 of 2 calls end before they start"));
  const Seen lone = seen_in("start,end\n2026-03-13 08:00:00,2026-03-13 08:01:00+01:00\n");
  CHECK(lone.calls == "2026-03-13 08:00:00+60 ");
  CHECK_THAT(lone.notes, says("only one of columns 'start' and 'end' names a time zone"));
  CHECK(seen_in("finished_at,who\n2026-03-13 08:00:00,a\n", options_with([](auto& own) {
                  own.mean_holdings = [](const auto&) { return std::vector{1.0}; };
                }))
            .calls.starts_with("2026-03-13 08:00:00+"));
  CHECK_THROWS_WITH(seen_in("finished_at,who\n2026-03-13 08:00:00,a\n"),
                    says("holds each call's end, and nothing tells its start"));
  CHECK_THROWS_WITH(
      seen_in("192.0.2.1:1 [13/Mar/2026:08:00:40.000] db db/a 0/1/+7 +0 -- 1/1/1/1/0 0/0\n"),
      says("option logasap"));
}

TEST_CASE("hours are counted in the zone that is asked for") {
  const auto in_paris = [](auto& own) { own.zone.emplace("Europe/Paris"); };
  CHECK(seen_in("start,duration\n1773385200,60\n1773385240,70\n", options_with(in_paris)).calls ==
        two_calls);
  CHECK(seen_in("start,duration\n2026-03-13T02:00:00-05:00,60\n2026-03-13T07:00:40Z,70\n",
                options_with(in_paris))
            .calls == two_calls);
  CHECK(seen_in(two_rows, options_with(in_paris)).calls == two_calls);
  CHECK_THAT(seen_in(two_rows, options_with(in_paris)).notes, says("add --log-zone UTC"));
  CHECK(seen_in(replaced(two_rows, " 08", " 07"), options_with([&](auto& own) {
                  in_paris(own);
                  own.log_zone.emplace("utc");
                }))
            .calls == two_calls);
  CHECK_THAT(seen_in("start,duration\n1773385200,60\n",
                     options_with([](auto& own) { own.counts_hours = true; }))
                 .notes,
             says("the times are UTC"));

  // The clocks went forward at 2 o'clock.
  const Seen spring = seen_in(
      "start,end\n2026-03-29 01:59:00,2026-03-29 03:01:00\n2026-03-29 04:00:00,2026-03-29 "
      "04:01:00\n2026-03-29 05:00:00,2026-03-29 05:01:00\n",
      options_with(in_paris));
  CHECK(spring.calls.starts_with("2026-03-29 01:59:00+120 2026-03-29 04:00:00+60 "));
  CHECK_THROWS_WITH(TimeZone("Paris"), says("write one such as Europe/Paris"));
}

TEST_CASE("patterns pick rows by the shell's star and question mark alone") {
  const Scratch scratch;
  const std::string log =
      scratch.write("log.csv",
                    "start,duration,line\n2026-03-13 08:00:00,60,SIP/east-1\n2026-03-13 "
                    "08:00:00,60,SIP/west-22\n2026-03-13 08:00:00,60,[a]\n");
  const auto [pattern, calls] = GENERATE(table<std::string, int>(
      {{"line~SIP/*", 2}, {"line~*-?", 1}, {"line!~*east*", 2}, {"line~[a]", 1}}));
  CHECK(program({"fit", log, "--where", pattern, "--json"}).json()["peak"] == calls);
}

TEST_CASE("the legs of a switch's call are one call, in any order") {
  const auto free_switch = [](char own, char named, const char* start, int seconds) {
    return fmt::format(
        "a,1,2,c,2026-03-13 {0},,2026-03-13 09:00:00,{1},{1},OK,{2},{3},,PCMU,PCMU\n", start,
        seconds, std::string(36, own), std::string(named == 0 ? 0 : 36, named));
  };
  const std::string mutual =
      free_switch('c', 'd', "08:00:40", 70) + free_switch('d', 'c', "08:00:40", 70);
  CHECK(
      seen_in(free_switch('a', 'b', "08:00:00", 60) + free_switch('b', 0, "08:00:01", 50) + mutual)
          .calls == two_calls);
  CHECK(
      seen_in(free_switch('b', 0, "08:00:01", 50) + free_switch('a', 'b', "08:00:00", 60) + mutual)
          .calls == two_calls);

  // Without uniqueid and userfield, linkedid is column 18 of 19.
  const bool has_all = GENERATE(true, false);
  const auto asterisk = [&](int leg, int call, const char* start, int seconds) {
    return fmt::format(
        R"("","5","4","in","","Local/2@q-{0};1","PJSIP/2","Dial","x","2026-03-13 {1}","","2026-03-13 09:00:00",{2},{2},"ANSWERED","DOCUMENTATION",{3}"","1773388800.{4}",{0})"
        "\n",
        leg, start, seconds, has_all ? fmt::format(R"("1773388800.{}","",)", leg) : "", call);
  };
  CHECK(seen_in(asterisk(0, 0, "08:00:00", 60) + asterisk(1, 0, "08:00:00", 60) +
                asterisk(2, 2, "08:00:40", 70))
            .calls == two_calls);
}

TEST_CASE("only a job's own row counts, and each run of it") {
  const std::string header = "JobID|Cluster|Partition|Start|Elapsed\n";
  const std::string first = "7|x|p|2026-03-13T08:00:00|01:00\n";
  CHECK(seen_in(header + first +
                "7.extern|x||2026-03-13T08:00:00|01:09\n7|x|p|2026-03-13T08:00:40|01:10\n" + first)
            .calls == two_calls);
  CHECK(seen_in(header + first + replaced(first, "|x|", "|y|")).calls ==
        "2026-03-13 08:00:00+60 2026-03-13 08:00:00+60 ");
  const std::string cut = "12345000_10+|x|p|2026-03-13T08:00:00|01:00\n";
  CHECK(seen_in(header + cut + replaced(cut, "|p|", "||") + cut).calls ==
        "2026-03-13 08:00:00+60 2026-03-13 08:00:00+60 ");

  const auto job = [](int submit, int seconds, int status) {
    return fmt::format("1 {} 0 {} 1 -1 -1 1 -1 -1 {} 1 1 -1 1 -1 -1 -1\n", submit, seconds, status);
  };
  CHECK(seen_in("; UnixStartTime: 1773385200\n; TimeZone: 7200\n; TimeZoneString: Europe/Paris\n" +
                job(0, 60, 1) + job(0, 20, 2) + job(30, 40, 3) + job(40, 70, 5))
            .calls == two_calls);
}

TEST_CASE("an archive gives all its members, and every checksum is checked") {
  const std::string first = two_rows.substr(0, 38), second = two_rows.substr(38);
  CHECK(seen_in(packed({{"a", first}, {"a", second}}, GENERATE(".tar.gz", ".zip"))).calls ==
        two_calls);
  CHECK(
      seen_in(packed({{"a", first}, {"b.gz", packed({{"b", second}}, ".gz")}}, ".tar.gz")).calls ==
      two_calls);

  // The writer may pad with zeros after the last four bytes, which hold the length.
  const auto gzip = [](const std::string& content) {
    const std::string bytes = packed({{"a", content}}, ".gz");
    return bytes.substr(0, bytes.rfind(static_cast<char>(content.size())) + 4);
  };
  std::string head = gzip(first);
  const std::string tail = gzip(second);
  CHECK(seen_in(head + tail + std::string(100, '\0')).calls == two_calls);
  CHECK_THROWS_WITH(seen_in(head + tail.substr(0, tail.size() - 3)), says("it ends too soon"));
  head[head.size() - 6] ^= 1;
  CHECK_THROWS_WITH(seen_in(head + tail), says("its checksum is wrong"));

  std::string tar = packed({{"a", two_rows}}, ".tar.gz");
  tar[tar.find_last_not_of('\0') - 3] ^= 1;
  CHECK_THROWS_WITH(seen_in(tar), says("its checksum is wrong"));
  CHECK_THROWS_WITH(seen_in(std::string("BZh9\x17rE8P\x90\0\0\0\0", 14)),
                    says("the file is empty"));
}

TEST_CASE("a workbook may have formulas with empty text, and a long tail of empty rows") {
  const auto text = [](const char* content) {
    return fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", content);
  };
  const std::string blank = "<c t='str'><f>A1</f><v></v></c>";
  std::string rows = "<row>" + text("start") + text("duration") + text("note") + "</row><row>" +
                     text("2026-03-13 08:00:00") + "<c><v>60</v></c>" + blank + "</row><row>" +
                     text("2026-03-13 08:00:40") + "<c><v>70</v></c></row>";
  for (int row = 4; row < 200'000; ++row)
    rows += fmt::format(
        "<row r='{}' spans='1:3' s='1' customFormat='1' ht='15.75' customHeight='1' thickBot='1'/>",
        row);
  CHECK(seen_in(workbook(rows)).calls == two_calls);
}

TEST_CASE("calls with no end are still in progress if that is said, and are named if not") {
  const Scratch scratch;
  const std::string log =
      scratch.write("log.csv",
                    "start,end\n2026-03-13 08:00:00,\n2026-03-13 08:00:10,2026-03-13 "
                    "08:00:30\n2026-03-13 08:00:20,2026-03-13 08:00:59\n");
  const auto open = program({"fit", log, "--unfinished", "open", "--json"}).json();
  CHECK(open["unfinished"] == 1);
  CHECK(open["peak"] == 3);
  CHECK(open["classes"]["calls"]["mean_holding"].get<double>() == Approx((59 + 20 + 39) / 2.0));
  CHECK_THAT(program({"fit", log}).err, says("1 call(s) have no end") && says("--unfinished open"));
  CHECK_THAT(program({"fit", log, "--unfinished", "skip"}).err, !says("--unfinished"));
}

TEST_CASE("a plan for a fitted log holds on that log, and is never several times its peak") {
  std::mt19937_64 random(31);
  const auto any = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution<double>()(random));
  };
  const Scratch scratch;
  for (int round = 0; round < 150; ++round) {
    // Bursts, batches, nightly jobs, long stays and tiny logs all come of these five numbers.
    const double holding = any(5, 1e6), spread = round % 2 == 0 ? 1 : any(1, 10);
    const double period = round % 3 == 0 ? 86400 : holding * any(0.1, 100);
    const double width = period * any(1e-5, 1);
    const int batches = static_cast<int>(any(1, 40)), size = static_cast<int>(any(1, 60));
    if (period * batches > 3e8) continue;
    std::string text = "start,duration_s\n";
    for (int call = 0; call < batches * size; ++call) {
      const int batch = call / size;
      text += fmt::format("{:.0f},{:.0f}\n", 1.7e9 + batch * period + width * (any(1, 2) - 1),
                          std::ceil(holding * any(1, spread + 1e-9)));
    }
    const std::string log = scratch.write("log.csv", text);
    const int peak = program({"fit", log, "--json"}).json()["peak"];
    const std::string fitted = scratch.write("s.toml", program({"fit", log}).out);
    const int capacity =
        program({"plan", fitted, "--json"}).json()["plans"]["dependent"]["admit-all"]["capacity"];
    CAPTURE(round, holding, spread, period, width, batches, size, peak);
    CHECK(capacity <= 3 * peak + 2);
    CHECK(
        program({"replay", fitted, log, "--json", "--set",
                 fmt::format("link.capacity={}", capacity), "--set", "policy=[{kind='admit-all'}]"})
            .json()["policies"]["admit-all"]["replay"]["meets_targets"] == true);
  }
}

TEST_CASE("a workbook's duration may show its days") {
  CHECK(seen_in(
            workbook("<row><c t='s'><v>0</v></c><c t='inlineStr'><is><t>duration</t></is></c></row>"
                     "<row><c s='1'><v>46094.25</v></c><c s='4'><v>1.5</v></c></row>"))
            .calls == "2026-03-13 06:00:00+129600 ");
}

TEST_CASE("what the columns hold settles what their names leave open") {
  std::string rows;
  for (int minute = 10; minute < 30; ++minute)
    rows += fmt::format("2026-03-13 08:{0}:00,2026-03-13 10:{0}:00,2,8\n", minute);
  for (const char* header : {"a,b,los,c\n", "created,ended,c,startTime\n"})
    CHECK_THAT(seen_in(header + rows).calls,
               Catch::Matchers::StartsWith("2026-03-13 08:10:00+7200 "));
  CHECK(seen_in("made,n,exec_time_seconds\n2026-03-13 08:00:00,1,60\n2026-03-13 08:00:40,2,70\n")
            .calls == two_calls);
  CHECK(seen_in("time,status,request_time,upstream_time\n2026-03-13 08:01:00,200,60,1\n2026-03-13 "
                "08:01:50,200,70,1\n")
            .calls == two_calls);
  CHECK_THROWS_WITH(seen_in("a,b,c\n2026-03-13 08:00:00,2026-03-13 08:00:01,2026-03-13 08:00:02\n"),
                    says("times stand in columns 'a', 'b' and 'c'"));
}

TEST_CASE("a year of two digits in its own column is the year") {
  const std::string text = std::string("day,month,year,hour,minute,duration\n") +
                           GENERATE("02,03,26,9,0,60\n", "2.0,3.0,26.0,9.0,0.0,60.0\n");
  const std::string start = GENERATE("", "day+month+year+hour+minute");
  CHECK(seen_in(text, options_with([&](LogOptions& own) { own.start = start; })).calls ==
        "2026-03-02 09:00:00+60 ");
}
