#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/scenario/expression.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/time_text.hpp"
#include "tools/formats/text/timestamp.hpp"
#include "tools/report/draw/numbers.hpp"

using namespace holdfast;
using namespace holdfast::testing;

TEST_CASE("numbers and units are read as people type them") {
  for (const char* text :
       {"90", "90s", "1.5 min", "1,5 MIN", " 1min 30 sec ", "0:01:30", "9e4ms", "0.025 Hours"})
    CHECK(parse_duration(text) == Approx(90));
  for (const char* text : {"0.5", "0,5", "30/min", "30 / Min", "1800 per hour", "1 800/h",
                           "150 calls / 5 min", "0.5 Hz"})
    CHECK(parse_rate(text) == Approx(0.5));
  CHECK(parse_number("1.234,5") == 1234.5);
  CHECK(parse_number("1,234,567") == 1234567);
  CHECK(parse_number("1.234", DecimalMark::comma) == 1234);
  CHECK(parse_percent("± 20 %") == 20);
  CHECK_THROWS_WITH(parse_rate("1,800/h"), says("decimal comma"));
  CHECK_THROWS_WITH(parse_duration("1:30"), says("h:mm:ss"));
  for (const char* text : {"", "abc", "nan", "1,2,3", "1 2", "5 parsecs", "1e999"})
    CHECK_THROWS_AS(parse_duration(text), InvalidInput);
  for (const char* text : {"2min", "/s", "3/0s", "3/moon"})
    CHECK_THROWS_AS(parse_rate(text), InvalidInput);
}

TEST_CASE("times are read in all common forms") {
  constexpr Microseconds expected = 1'707'833'109 * one_second;
  for (const char* text :
       {"2024-02-13 14:05:09", "2024-02-13T14:05:09Z", "2024-02-13T15:35:09+01:30",
        "2024/2/13 09:05:09 -0500", "13/02/2024 14:05:09", "2/13/24 2:05:09 PM",
        "13.02.2024, 14:05:09", "13-Feb-24 14:05:09", "Tue, 13 February 2024 14:05:09 GMT",
        "Feb 13, 2024 2:05:09pm", "20240213T140509", "20240213140509", "1707833109",
        "1707833109000"}) {
    CAPTURE(text);
    CHECK(parse_timestamp(text, DateOrder::unknown).utc() == expected);
  }
  CHECK(parse_timestamp("2024-02-13 14:05:09,25", DateOrder::unknown).time == expected + 250'000);
  CHECK(parse_timestamp("1707833109.000001", DateOrder::unknown).time == expected + 1);
  CHECK(parse_timestamp("240213 14:05:09", "%y%m%d %H:%M:%S").time == expected);
  CHECK(parse_timestamp("3:05:09.25 PM +0100 13/2/24", "%I:%M:%S.%f %p %z %d/%m/%y").utc() ==
        expected + 250'000);
  CHECK_THROWS_WITH(parse_timestamp("240213 14:05:.", "%y%m%d %H:%M:%S"), says("--time-format"));
  CHECK(parse_timestamp("45335.5869097222", "excel").time == expected);
  CHECK(parse_timestamp("2024-02-13", DateOrder::unknown).time == floor_to(expected, one_day));
  CHECK_FALSE(parse_timestamp("2024-02-13", DateOrder::unknown).has_clock);
  CHECK(parse_clock("12:00 am") == 0);
  CHECK(parse_clock("12:30 PM") == 45000);
  CHECK(timestamp_text(expected) == "2024-02-13 14:05:09");
  for (const char* text : {"2024-02-30 10:00", "2024-02", "2024-02-13 25:00", "24-02-13 10:00",
                           "990201", "45335.5", "soon"}) {
    CAPTURE(text);
    CHECK_THROWS_AS(parse_timestamp(text, DateOrder::unknown), InvalidInput);
  }
}

TEST_CASE("affine expressions are read, and others refused") {
  const std::vector<std::string> names{"x", "wear"};
  CHECK(parse_affine("0.5*(wear - 2*x)/4 + -1e-2 + x*3", names).at(Point{1, 10}) == Approx(3.99));
  CHECK(parse_constraint("x >= 2*wear + 1", names).expression.at(Point{1, 10}) == 20);
  CHECK(parse_constraint("x + wear = 1", names).equality);
  for (const char* text : {"x*wear", "1/x", "x^2", "x**2", "exp(x)"})
    CHECK_THROWS_WITH(parse_affine(text, names), says("not affine"));
  CHECK_THROWS_WITH(parse_affine("waer", names), says("did you mean 'wear'"));
  CHECK_THROWS_WITH(parse_affine("0,5*x", names), says("decimal comma"));
  CHECK_THROWS_WITH(parse_affine(std::string(5000, '(') + "x", names), says("nesting"));
}

TEST_CASE("rows keep their quoted cells and line numbers, across the pieces of a long file") {
  std::string text;
  for (int row = 0; row < 30000; ++row) text += "1; \"a;\"\"b\"\"\r\nc\" ;2,5;\r\n\r\n";
  CsvReader csv(Source::in_memory("t.csv", GENERATE(false, true) ? utf16(text, false) : text));
  std::size_t rows = 0;
  for (; csv.next(); ++rows) {
    if (csv.cells() != std::vector<std::string_view>{"1", "a;\"b\"\nc", "2,5"} ||
        csv.line() != 3 * rows + 1)
      break;
  }
  CHECK(rows == 30000);
  CsvReader open(Source::in_memory("t.csv", "a,b\n1,\"2\n3,4\n"));
  open.next();
  CHECK_THROWS_WITH(open.next(), says("t.csv:2: a quote"));
}

TEST_CASE("digits match the precision") {
  CHECK(shown(Estimate{8.84516, 8.8374, 8.8529}) == "8.845 ± 0.008");
  CHECK(shown(Bracket{4.912598, 4.91212, 4.912598}) == "4.913");
  CHECK(shown(Bracket{4.9126, 4.87345, 4.9126, false}) == "[4.873, 4.913]");
  CHECK(shown(Bracket{0.99999766034, 0.99999766033, 0.99999766035}) == "0.9999977");
  CHECK(at_least(Bracket{8.57199, 8.57198, 8.572}) == "8.571");
  CHECK(share_shown({1, 0.9999999, 1}) == "1.0000 ± 0.0001");
  CHECK(whole(1023218) == "1,023,218");
}

TEST_CASE("a number that is held against a target keeps the digits that tell") {
  CHECK(percent(0.9982) == "99.82%");
  CHECK(percent(0.999987) == "99.9987%");
  CHECK(percent_at_least({0.9999993, 0.9999993, 0.9999993}) == "99.99993%");
  CHECK(percent_given(0.9999999) == "99.99999%");
  CHECK(shown(Bracket{1.1e-14, 0, 2.2e-14}) == "0");
  CHECK(percent(1) == "100%");
  CHECK(percent_shown({0.719, 0, 1}) == "71.9% (0 to 100%)");
  CHECK(percent_shown({0, 0, 1}) == "none offered");
  CHECK(percent_shown({0, 0, 0}) == "0%");
  for (const char* text : {"20 s", "10.44 s", "80 min", "1.5 h", "61 h", "2.5 d", "601 s", "50 ms"})
    CHECK(time_given(parse_duration(text)) == text);
}
