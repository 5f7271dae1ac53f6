#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/logs/log_file.hpp"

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
  return read_log(Source::in_memory("log.csv", text), options);
}

std::vector<Record> records_of(const LogFile& file) {
  const auto& log = std::get<CallLog>(file.log);
  std::vector<Record> records;
  records.reserve(log.calls.size());
  for (const Call& call : log.calls)
    records.emplace_back(call.start, call.duration(), log.classes[call.call_class()]);
  return records;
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
      replaced(clean, "900.5", "\"900,5\""),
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
  const LogFile file = read_log(Source::in_memory("Master.csv", row + row), {});
  CHECK(file.kind == kind);
  CHECK(records_of(file) ==
        std::vector(2, Record{1'706'781'600 * one_second, 42 * one_second, "calls"}));
}

TEST_CASE("rows without a call are counted with their reasons") {
  const LogFile file = read(clean +
                            "2024-02-14 10:00:00,0,a\n2024-02-14 10:00:00,NA,a\n2024-02-14 "
                            "10:00:00,,a\nNA,5,a\n2024-02-14 10:00:00,-5,a\n");
  CHECK(file.rows_used() == 3);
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
  CHECK_THROWS_WITH(read(replaced(clean, "duration", "cost")), says("--duration"));
  CHECK_THROWS_WITH(read(replaced(clean, "14:05:09", "14:05:09Z")), says("zone"));
  CHECK_THROWS_WITH(read(replaced(clean, ",30,", ",3O,")),
                    says("log.csv:3: column 'duration'") && says("--skip-bad-rows"));
  options.skip_bad_rows = true;
  CHECK(read(replaced(clean, ",30,", ",3O,"), options).rows_skipped() == 1);
  std::string many = clean;
  for (int i = 0; i < 3000; ++i) many += fmt::format("2024-02-14 10:00:00,5,caller{}\n", i);
  CHECK_THROWS_WITH(read(many, options), says("more than 64 different values"));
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
  CHECK_THAT(fitted.err, says("understates the demand") && says("far from Poisson") &&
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
