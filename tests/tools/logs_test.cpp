#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "tests/support/archives.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/logs/log_file.hpp"
#include "tools/formats/text/time_text.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

using Record = std::tuple<Microseconds, Microseconds, std::string>;

const std::string clean =
    "start,duration,type\n"
    "2024-02-01 23:50:00,900.5,b\n"
    "2024-02-02 09:00:00,30,a\n"
    "2024-02-13 14:05:09,3725,a\n";

LogFile read(const std::string& text, LogOptions options = {}) {
  if (options.call_class.empty()) options.call_class = "type";
  return read_log({Source::in_memory("log.csv", text)}, options);
}

std::vector<Record> records_of(const LogFile& file) {
  const auto& log = std::get<CallLog>(file.log);
  std::vector<Record> records;
  records.reserve(log.calls.size());
  for (const Call& call : log.calls)
    records.emplace_back(call.start, call.duration(), log.classes[call.call_class()]);
  return records;
}

std::string notes_of(const LogFile& file) {
  std::string text;
  for (const std::string& note : file.notes) text += note + "\n";
  return text;
}

}  // namespace

TEST_CASE("a log gives the same calls however it was saved") {
  const std::string text = GENERATE(
      replaced(replaced(clean, ",", ";"), ".", ","), replaced(clean, ",", "\t"),
      "\xEF\xBB\xBF" + replaced(clean, "\n", "\r\n"), utf16(clean, true),
      "Calls, February\nExported,2024-03-01\n\n" + replaced(clean, "\n", "\n,,\n"),
      "sep=|\n" + replaced(clean, ",", "|"),
      replaced(replaced(clean, "start,duration,type", "Start Time,\"DURATION\",Type"), ",", " , "),
      replaced(clean, "type\n", "type\ndatetime,float64,string\n"), clean + "Total,4655.5\n",
      replaced(clean, "900.5", "\"900,5\""), replaced(clean, ",", "   "),
      packed({{"a", clean}}, ".gz"), packed({{"a", clean}}, ".bz2"), packed({{"a", clean}}, ".xz"),
      packed({{"a", utf16(clean, false)}}, ".zst"),
      packed({{"a", clean}, {"__MACOSX/._a", "x"}}, ".zip"),
      packed({{"a", clean.substr(0, 48)}, {"b", ""}, {"c", clean.substr(48)}}, ".tar.gz"),
      replaced(replaced(replaced(clean, "900.5", "PT15M0.5S"), "3725", "0-01:02:05"), ",30,",
               ",0 days 00:00:30,"),
      std::string("              start duration type\n------------------- -------- ----\n"
                  "2024-02-01 23:50:00    900.5    b\n2024-02-02 09:00:00       30    "
                  "a\n2024-02-13 14:05:09     3725    a\n"),
      std::string(
          R"({"type": "b", "start": 1706831400, "duration": 900.500, "legs": [{"duration": 1}]})"
          "\n"
          R"({"duration": 30, "start": "2024-02-02 09:00:00", "type": "a", "peer": {"type": "x"}})"
          "\n\n"
          R"({"start": 1707833109, "duration": "1:02:05", "type": "a"})"),
      std::string(
          "start,duration,type\n2024-02-01 23:50:00 CET,900.5,b\n2024-02-02 10:00:00 CEST,30,a\n"
          "2024-02-13 08:05:09 EST,3725,a\n"),
      std::string("type,start,duration\na,13/02/2024 14:05:09,1:02:05\nb,01/02/2024 "
                  "23:50,0:15:00.5\na,02/02/2024 9:00,0:00:30\n"),
      std::string("start,end,type\n2/1/2024 11:50:00 PM,12:05:00.5 AM,b\n2/2/2024 9:00 AM,9:00:30 "
                  "AM,a\n2/13/2024 2:05:09 PM,3:07:14 PM,a\n"),
      std::string("date;time;duration "
                  "(ms);type\n01.02.2024;23:50:00;900.500;b\n02.02.2024;09:00:00;30.000;a\n13.02."
                  "2024;14:05:09;3.725.000;a\n"),
      std::string("timestamp,end,type\n1706831400,1706832300.5,b\n1706864400,1706864430,"
                  "a\n1707833109,1707836834,a\n"),
      std::string("start,duration,type\n2024-02-01T23:50:00+01:00,900.5,b\n2024-02-02T08:00:00Z,30,"
                  "a\n2024-02-13T15:05:09+02:00,3725,a\n"));
  CAPTURE(text);
  const LogFile file = read(text);
  CHECK(records_of(file) ==
        std::vector<Record>{{1'706'831'400 * one_second, 900'500'000, "b"},
                            {1'706'864'400 * one_second, 30 * one_second, "a"},
                            {1'707'833'109 * one_second, 3725 * one_second, "a"}});
  CHECK(file.rows_skipped() == 0);
}

TEST_CASE("switches' records are recognized without a header") {
  const auto [kind, columns, start, duration] =
      GENERATE(table<std::string, int, int, int>({{"Asterisk cdr_csv", 16, 10, 13},
                                                  {"Asterisk cdr_csv", 21, 10, 13},
                                                  {"Asterisk cdr_custom", 18, 9, 12},
                                                  {"FreeSWITCH cdr_csv", 15, 5, 8}}));
  std::string row;
  for (int column = 1; column <= columns; ++column) {
    std::string cell = column == 2 ? R"(""A, B"" <1>)" : "7";
    if (column >= start && column <= start + 2)
      cell = fmt::format("2024-02-01 10:00:0{}", column - start);
    row +=
        fmt::format("\"{}\"{}", column == duration ? "42" : cell, column == columns ? "\n" : ",");
  }
  const LogFile file = read_log({Source::in_memory("Master.csv", row + row)}, {});
  CHECK(file.kind == kind);
  CHECK(records_of(file) ==
        std::vector(2, Record{1'706'781'600 * one_second, 42 * one_second, "calls"}));
}

TEST_CASE("rows without a call are counted with their reasons") {
  const LogFile file = read(clean +
                            "2024-02-14 10:00:00,0,a\n2024-02-14 10:00:00,NA,a\n2024-02-14 "
                            "10:00:00,,a\nNA,5,a\n2024-02-14 10:00:00,-5,a\n");
  CHECK(file.records() == 3);
  CHECK(file.rows_skipped() == 5);
  CHECK(file.skipped.at("no duration").rows == 2);
  CHECK(file.skipped.at("zero duration").first_line == 5);
}

TEST_CASE("what is ambiguous or bad names the cause and the flag") {
  const std::string unsure = "start,duration,type\n01/02/2024 10:00,5,a\n03/02/2024 10:00,5,a\n";
  CHECK_THROWS_WITH(read(unsure), says("log.csv:2") && says("--date-order"));
  LogOptions options;
  options.date_order = DateOrder::month_first;
  CHECK(timestamp_text(std::get<0>(records_of(read(unsure, options))[1])) == "2024-03-02 10:00:00");
  CHECK_THROWS_WITH(read(unsure + "13/02/2024 10:00,5,a\n02/14/2024 10:00,5,a\n"),
                    says("log.csv:5"));
  CHECK_THROWS_WITH(read(replaced(replaced(clean, "900.5", "900"), "3725", "\"3,725\"")),
                    says("--decimal"));
  CHECK(std::get<1>(records_of(read(replaced(clean, "3725", "\"3,725\"")))[2]) ==
        3725 * one_second);
  CHECK_THROWS_WITH(read(replaced(clean, "3725", "62:05")), says("--duration-unit"));
  CHECK_THROWS_WITH(read(replaced(clean, "900.5", "900,5")), says("log.csv:2") && says("4 cells"));
  CHECK_THROWS_WITH(read(replaced(clean, "duration", "cost")),
                    says("--duration") && says("--mean-holding"));
  CHECK_THROWS_WITH(read(replaced(clean, "14:05:09", "14:05:09Z")), says("zone"));
  CHECK_THROWS_WITH(read(replaced(clean, ",30,", ",3O,")),
                    says("log.csv:3: column 'duration'") && says("--skip-bad-rows"));
  options.skip_bad_rows = true;
  CHECK(read(replaced(clean, ",30,", ",3O,"), options).rows_skipped() == 1);
  std::string many = clean;
  for (int i = 0; i < 3000; ++i) many += fmt::format("2024-02-14 10:00:00,5,caller{}\n", i);
  CHECK_THROWS_WITH(read(many, options), says("more than 64 different values"));
}

TEST_CASE("a workbook's cells are read by their formats") {
  const bool from_1904 = GENERATE(false, true);
  std::string rows =
      "<row r='3'><c t='s'><v>0</v></c><c t='inlineStr'><is><t>duration</t></is></c>"
      "<c r='AB3' t='str'><v>type</v></c></row>";
  // Enough rows for several pieces.
  for (int i = 0; i < 6000; ++i) {
    rows += fmt::format("<row><c s='1'><v>{}</v></c>{}<c r='AB1' t='s'><v>1</v></c></row>",
                        (from_1904 ? 43861 : 45323) + i / 1440.0,
                        i % 2 == 0 ? "<c s='2'><v>1.25</v></c>" : "<c s='3'><v>1.125</v></c>");
  }
  const LogFile file = read(workbook(rows, from_1904));
  std::vector<Record> expected;
  expected.reserve(6000);
  for (int i = 0; i < 6000; ++i)
    expected.emplace_back((1'706'745'600 + 60 * i) * one_second,
                          i % 2 == 0 ? 30 * one_hour : 1'125'000, "sales");
  CHECK(records_of(file) == expected);
  CHECK_THAT(notes_of(file), says("--sheet chooses Notes"));
  CHECK_THROWS_WITH(read(workbook(rows + "<row><c><f>1+1</f></c></row>")),
                    says("log.csv:6004") && says("formula"));
  CHECK_THROWS_WITH(read(workbook("<row><c t='s'><v>1</v></c></row>")), says("--sheet"));
  CHECK_THROWS_WITH(read(workbook(rows + "<row><c></row>")), says("damaged"));
}

TEST_CASE("a packed file that is damaged, or unpacks to too much, is refused") {
  const std::string ending = GENERATE(".gz", ".xz", ".zst", ".zip");
  std::string text = clean;
  for (int i = 0; i < 2000; ++i)
    text += fmt::format("{},{},a\n", 1'700'000'000 + 7 * i, 1 + i * i % 97);
  const std::string bytes = packed({{"a", text}}, ending);
  CHECK_THROWS_WITH(read(bytes.substr(0, bytes.size() / 2)),
                    says("log.csv") && says("cannot be unpacked"));
  if (ending != ".gz") return;
  std::string changed = bytes;
  changed[changed.size() - 6] ^= 1;
  CHECK_THROWS_WITH(read(changed), says("checksum"));
  const std::string piece = packed({{"a", std::string(1 << 20, ' ') + "\n"}}, ending);
  std::string bomb = bytes;
  for (int i = 0; i < 2000; ++i) bomb += piece;
  CHECK_THROWS_WITH(read(bomb), says("more than the limit"));
}

TEST_CASE("the unit in a header is followed, and said") {
  const auto [header, seconds, unit] =
      GENERATE(table<std::string, double, std::string>({{"chargeTimeHrs", 3600, "hours"},
                                                        {"DurationMinutes", 60, "minutes"},
                                                        {"durationMs", 1e-3, "milliseconds"},
                                                        {"length_of_stay_days", 86400, "days"},
                                                        {"DURATIONMS", 1e-3, "milliseconds"},
                                                        {"days_in_hospital", 86400, "days"},
                                                        {"Duration in minutes", 60, "minutes"},
                                                        {"stay (day)", 86400, "days"},
                                                        {"min_duration", 1, "seconds"},
                                                        {"items", 1, "seconds"},
                                                        {"admins", 1, "seconds"}}));
  LogOptions options;
  options.duration = header;
  const LogFile file = read(replaced(replaced(clean, "duration", header), "3725", "37"), options);
  CAPTURE(header);
  CHECK(seconds_of(std::get<1>(records_of(file)[1])) == Approx(30 * seconds));
  CHECK_THAT(notes_of(file), says("taken as " + unit));
}

TEST_CASE("the rows of one call are merged, in any order") {
  std::mt19937 random(GENERATE(1U, 2U));
  std::vector<std::string> rows;
  std::vector<Record> expected;
  for (Microseconds call = 0; call < 3000; ++call) {
    const Microseconds start = 1'700'000'000 + 10 * call;
    const auto legs = static_cast<Microseconds>(1 + random() % 3);
    for (Microseconds leg = 0; leg < legs; ++leg)
      rows.push_back(fmt::format("{},20,{},id{}\n", start + 15 * leg,
                                 leg + 1 == legs ? "last" : "early", call));
    expected.emplace_back(start * one_second, (5 + 15 * legs) * one_second, "last");
  }
  std::ranges::shuffle(rows, random);
  std::string text = "calldate,duration,type,linkedid\n";
  for (const std::string& row : rows) text += row;
  const LogFile file = read(text);
  CHECK(records_of(file) == expected);
  CHECK(file.rows == rows.size());
  CHECK(std::get<CallLog>(file.log).classes.size() == 1);
  CHECK_THAT(notes_of(file), says("merged into 3000 calls") && !says("an hour apart"));
  CHECK(records_of(read(text + "1700000000,NA,early,id0\n")) == expected);
  CHECK_THAT(notes_of(read(text + "1800000000,5,last,id7\n")), says("an hour apart"));
  LogOptions options;
  options.call_id = "none";
  CHECK(read(text, options).records() == rows.size());
}

TEST_CASE("schedulers' logs give their jobs") {
  const LogFile slurm = read(
      std::string(GENERATE("JobID", "job id")) +
      "|type|Start|End|Elapsed\n7_1|a|2024-02-01T10:00:00|2024-02-02T12:00:00|1-02:00:00\n"
      "7_1.batch||2024-02-01T10:00:00|2024-02-02T12:00:00|1-02:00:00\n7_2|a|2024-02-01T11:00:00|"
      "2024-02-01T11:05:10|05:10\n"
      "8|a|2024-02-01T12:00:00|Unknown|09:00:00\n8.0||2024-02-01T12:00:00|2024-02-01T12:01:00|00:"
      "01:00\n9|a|Unknown|Unknown|00:00:00\n");
  CHECK(records_of(slurm) ==
        std::vector<Record>{{1'706'781'600 * one_second, 26 * one_hour, "a"},
                            {1'706'785'200 * one_second, 310 * one_second, "a"},
                            {1'706'788'800 * one_second, 24 * one_hour + 1, "a"}});
  CHECK(slurm.rows_skipped() == 1);
  CHECK(slurm.unfinished == 1);
  CHECK_THAT(notes_of(slurm), says("2 row(s) of job steps were passed over"));
  std::string text = "; UnixStartTime: 1700000000\n";
  for (int i = 0; i < 300; ++i) text += "; Note: a, b; c\n";
  LogOptions options;
  options.call_class = "queue";
  const LogFile workload = read(text +
                                    " 1 50 9 60 1 -1 -1 1 -1 -1 1 1 1 -1 3 -1 -1 -1\n 2 70 9 -1 1 "
                                    "-1 -1 1 -1 -1 5 1 1 -1 3 -1 -1 -1\n",
                                options);
  CHECK(records_of(workload) ==
        std::vector<Record>{{1'700'000'050 * one_second, 60 * one_second, "3"}});
}

TEST_CASE("conditions keep rows, and a value that none has is named") {
  LogOptions options;
  options.conditions = {{"type", "a"}, {"duration", "30", false}};
  CHECK(std::get<1>(records_of(read(clean, options)).at(0)) == 3725 * one_second);
  options.conditions = {{"type", "a"}, {"type", "b"}};
  CHECK(read(clean, options).records() == 3);
  options.conditions = {{"type", "A"}};
  CHECK_THROWS_WITH(read(clean, options), says("no row has 'A' in column 'type'"));
}

TEST_CASE("rows that fail in one form are never advised away") {
  const std::string one = clean + "2024-02-14 10:00:00,1/02:00:00,a\n";
  const std::string two = clean + "2024-02-14 10h00,5,a\n2024-02-15 11h30,5,a\n";
  CHECK_THROWS_WITH(read(one), says("log.csv:5") && !says("--skip-bad-rows"));
  CHECK_THROWS_WITH(read(two),
                    says("log.csv:5") && says("2 rows fail") && !says("--skip-bad-rows"));
  LogOptions options;
  options.skip_bad_rows = true;
  CHECK_THAT(notes_of(read(two, options)), says("biased"));
}

TEST_CASE("letters survive decoding, and twins are named") {
  std::string text = "start,duration,type\n";
  for (int i = 0; i < 30'000; ++i)
    text += fmt::format("{},5,\xE0\xE1\xE2\xE3\xE4\xE5\xE6\xE7\xE8\n", 1'700'000'000 + i);
  Source hebrew = Source::in_memory("log.csv", text.substr(0, text.size() - 1));
  hebrew.encoding = "CP1255";
  LogOptions options;
  options.call_class = "type";
  CHECK(std::get<CallLog>(read_log({hebrew}, options).log).classes ==
        std::vector<std::string>{"אבגדהוזחט"});

  const std::string stray = GENERATE(std::string("\x81"), std::string(1, '\0'));
  CHECK(read("start,duration,type,note\n1700000000,5,a,x" + stray + "\n").records() == 1);
  CHECK_THROWS_WITH(read("start,duration,type\n1700000000,5,a" + stray + "\n"),
                    says("log.csv:2") && says("--encoding"));
  CHECK_THAT(notes_of(read(replaced(clean, ",b", ",A"))), says("'A' and 'a' differ only"));
  CHECK_THAT(notes_of(read(replaced(replaced(clean, ",b", ",e\u0301"), ",a", ",\u00E9"))),
             says("differ only"));
  CHECK_THAT(notes_of(read(clean)), !says("differ only"));
}

TEST_CASE("zones by name and dates alone are read") {
  const std::string format = "%a %b %d %T %Z %Y";
  CHECK(parse_timestamp("Sun Mar 31 03:00:00 CEST 2024", format).utc() -
            parse_timestamp("Sun Mar 31 01:59:00 CET 2024", format).utc() ==
        60 * one_second);
  CHECK_THROWS_WITH(parse_timestamp("Sun Mar 31 03:00:00 IST 2024", format), says("'IST'"));
  const std::string stays = "date,days,type\n2024-02-01,2,a\n2024-02-02,3,a\n";
  CHECK(records_of(read(stays))[0] == Record{1'706'745'600 * one_second, 2 * one_day, "a"});
  CHECK_THROWS_WITH(read(replaced(stays, "days", "seconds")), says("DATE+TIME"));
}

TEST_CASE("several files are one log, and starts alone take a holding time") {
  const Scratch scratch;
  const std::string first = scratch.write("log.1", "time,tokens\n01/02/2024 10:00,7\n");
  const std::string second =
      scratch.write("log.2.gz", packed({{"a", "time,tokens\n01/13/2024 10:00,9\n"}}, ".gz"));
  const auto fitted =
      program({"fit", first, scratch.write("log", ""), second, "--mean-holding", "5s", "--json"})
          .json();
  CHECK(fitted["first"] == "2024-01-02 10:00:00");
  CHECK(fitted["calls"] == 2);
  CHECK(fitted["classes"]["calls"]["mean_holding"] == 5);
  CHECK_THAT(program({"fit", first, first}).err, says("count twice"));
}

TEST_CASE("the capacity that fit chooses, and the plan, hold on a log of bursts") {
  const Scratch scratch;
  std::string log = "start,duration\n";
  for (int i = 0; i < 1000; ++i)
    log += fmt::format("{},60\n", 1'700'000'000 + i / 20 * 1700 + i % 20);
  const std::string path = scratch.write("log.csv", log);
  const Outcome fitted = program({"fit", path, "--max-blocking", "5%"});
  CHECK_THAT(fitted.err,
             says("capacity of 19") && says("Poisson traffic") && says("far from Poisson"));
  const std::string scenario = scratch.write("s.toml", fitted.out);
  CHECK(
      program({"plan", scenario, "--json"}).json()["plans"]["dependent"]["admit-all"]["capacity"] ==
      19);
  const auto replayed =
      program({"replay", scenario, path, "--json", "--set", "link.capacity=18"}).json();
  CHECK(replayed["needs"]["capacity"] == 19);
  CHECK(replayed["peak"] == 20);
  CHECK(replayed["policies"]["admit-all"]["replay"]["meets_targets"] == false);
  CHECK_THAT(program({"replay", scenario, path, "--out", scratch.path("out")}).out,
             says("admit-all, median, maxmin") && says("meet every target"));
  CHECK_THAT(scratch.read("out/report.html"),
             says("Load over time") && says("Lost calls over time"));
}

TEST_CASE("fit, run and replay work in a row, and class names stay text") {
  const Scratch scratch;
  const std::vector<std::string> names{"007", "a\"]\n[link] \\", "T\xE9l\xE9"};
  std::string log = "start,duration,type\n";
  for (int i = 0; i < 900; ++i) {
    const std::string& name = names[static_cast<std::size_t>(i % 3)];
    log += fmt::format("{},{},\"{}\"\n", 1'700'000'000 + 40 * i, 30 + i % 7 * 10,
                       i % 3 == 1 ? replaced(name, "\"", "\"\"") : name);
  }
  const std::string path = scratch.write("log.csv", log);
  const Outcome fitted = program(
      {"fit", path, "--class", "type", "--size", "007=2", "--timetable", scratch.path("day.csv")});
  CHECK_THAT(fitted.err, says("understates the demand") && !says("far from Poisson") &&
                             says("far from exponential") && says("chose a capacity"));
  const std::string scenario = scratch.write("s.toml", fitted.out);
  const auto result = program({"run", scenario, "--json", "--set", "simulation.precision=0.05",
                               "--set", "solver.dependent=false", "--set", "regime.fixed.draws=2"})
                          .json();
  CHECK(result["policies"]["maxmin"]["regimes"]["profile"]["blocking"].contains("Télé"));
  const auto replayed = program({"replay", scenario, path, "--class", "type", "--json", "--set",
                                 "link.capacity=2", "--out", scratch.path("out")})
                            .json();
  CHECK(replayed["policies"]["admit-all"]["replay"]["offered"] ==
        nlohmann::json{{names[0], 300}, {names[1], 300}, {"Télé", 300}});
  CHECK_THAT(scratch.read("out/blocked-calls.csv"), says("admit-all,2023-11-14 "));
  CHECK_THAT(program({"replay", scenario, path}).err, says("--class"));
}

TEST_CASE("counts need a mean holding time") {
  const Scratch scratch;
  std::string log = "DateTime,Calls\n";
  for (int i = 0; i < 48; ++i)
    log += fmt::format("2003-03-03T{:02}:{:02}:00Z,150\n", 7 + i / 12, 5 * (i % 12));
  const std::string path = scratch.write("counts.csv", log);
  CHECK_THAT(program({"fit", path}).err, says("--mean-holding"));
  const auto fitted = program({"fit", path, "--mean-holding", "20s", "--json"}).json();
  CHECK(fitted["classes"]["calls"]["offered_load"] == Approx(10));
  CHECK(fitted["capacity"] == 18);
}
