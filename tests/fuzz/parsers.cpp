#include "tests/fuzz/parsers.hpp"

#include "controller/adaptive/adaptive_controller.hpp"
#include "tests/support/archives.hpp"
#include "tools/formats/logs/layout_file.hpp"
#include "tools/formats/scenario/action_table.hpp"
#include "tools/formats/scenario/document.hpp"
#include "tools/formats/scenario/expression.hpp"
#include "tools/formats/scenario/fitted_scenario.hpp"
#include "tools/formats/scenario/policy_table.hpp"
#include "tools/formats/scenario/scenario_file.hpp"
#include "tools/formats/scenario/timetable_file.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/time_text.hpp"

namespace holdfast::testing {
namespace {

const Link link{5, {{"a", 1, {1, 1}, {1, 1}}, {"b", 2, {1, 1}, {1, 1}}}};

void scenario(const std::string& bytes) {
  // A scenario could otherwise name any file on the machine.
  if (bytes.find("file") != std::string::npos) return;
  const ScenarioFile file(Source::in_memory("s.toml", bytes));
  file.point(file.points() - 1);
}

void layout(const std::string& bytes) { parse_layout(bytes, "layout.toml"); }

void drn(const std::string& bytes) { ScenarioFile(Source::in_memory("m.drn", bytes)).point(0); }

void log(const std::string& bytes) {
  LogOptions options;
  if (bytes.find("type") != std::string::npos) options.call_class = "type";
  if (bytes.find("where") != std::string::npos) options.conditions = {{"where", "x", false}};
  if (bytes.find("waited") != std::string::npos) options.wait = "waited";
  if (bytes.find("cpus") != std::string::npos) options.size = "cpus";
  options.uses_own_waits = bytes.size() % 3 == 0;
  if (bytes.size() % 5 == 0) options.unfinished = LogOptions::Unfinished::open;
  options.skip_bad_rows = bytes.size() % 2 == 0;
  const LogFile file = read_log({Source::in_memory("log.csv", bytes)}, options);
  const auto* calls = std::get_if<CallLog>(&file.log);
  if (calls == nullptr || calls->calls.back().start - calls->calls.front().start > 100 * one_day)
    return;
  Targets targets;
  if (calls->has_waits) targets.asked.service_level = default_service_level;
  if (!calls->has_waits) targets.asked.max_blocking = default_blocking;
  const OfferedCalls offered(*calls);
  const FittedScenario fitted{
      fit_to_targets(fit(*calls, {}), std::vector(calls->classes.size(), targets), &offered),
      file,
      {}};
  try {
    ScenarioFile(Source::in_memory("fitted.toml", fitted.toml())).point(0);
  } catch (const InvalidInput& error) {
    throw std::logic_error(std::string("a fitted scenario must open: ") + error.what());
  }
}

/// Changes to a packed file seldom get past its checksums, so the sheet is packed afterwards.
void sheet(const std::string& bytes) { log(workbook(bytes)); }

const std::string sheet_seed =
    "<row r='2'><c r='A2' t='s'><v>0</v></c><c t='inlineStr'><is><t>duration</t></is></c></row>"
    "<row><c s='1'><v>45323.5</v></c><c s='2'><v>0.01</v></c></row><row/>"
    "<row><c s='1'><v>45324</v></c><c r='B5'><f>1+1</f><v>2</v></c></row>";
const std::string short_log = "start,duration\n1700000000,5\n1700000100,7\n";

void policy(const std::string& bytes) {
  read_policy_table(Source::in_memory("p.csv", bytes), link);
}

/// Whatever is accepted must leave a controller that works.
void state(const std::string& bytes) {
  static const AdaptiveController fresh = adaptive_controller(
      {4, {{"a", 1, {1, 9}, {1, 2}}, {"b", 2, {0, 2}, {1, 1}, 3}}}, {}, {.budget = 1e-3});
  AdaptiveController controller = fresh;
  controller.restore(bytes);
  for (std::size_t call = 0; call < 300; ++call)
    controller.offer(static_cast<double>(call), call % 2);
  if (!Range{1, 9}.contains(controller.estimates().arrival[0]))
    throw std::logic_error("an estimate must stay in its range");
}

std::string state_seed() {
  std::string text =
      "holdfast adaptive state 1, for throughput, capacity 4, sizes 1 2\n1\n0\n-2.5\n";
  for (int line = 0; line < 45; ++line) text += line % 2 == 0 ? "0.25\n" : "3e1\n";
  return text + "end\n";
}

void actions(const std::string& bytes) {
  ModelDescription description;
  description.states = {"s"};
  description.choices = {{0, "a", 0, {}}, {0, "-b", 0, {}}};
  read_action_table(Source::in_memory("p.csv", bytes), build_model(description));
}

void timetable(const std::string& bytes) {
  read_timetable(Source::in_memory("t.csv", bytes), link, std::nullopt);
  read_timetable(Source::in_memory("t.csv", bytes), link, std::nullopt, 0.1);
}

/// The first byte picks one of the parsers of single values.
void values(const std::string& bytes) {
  if (bytes.empty()) return;
  const std::string text = bytes.substr(1);
  const std::string before = text.substr(0, text.find('='));
  const std::string after = text.substr(text.find('=') + 1);
  if (bytes[0] == 'd') parse_duration(text);
  if (bytes[0] == 'r') parse_rate(text);
  if (bytes[0] == 't') timestamp_text(parse_timestamp(text, DateOrder::unknown).utc());
  if (bytes[0] == 'f') parse_timestamp(text, "%y%m%d %H:%M:%S");
  if (bytes[0] == 'z') parse_timestamp(text, "%a %b %d %T %Z %Y");
  if (bytes[0] == 'x') parse_timestamp(text, "excel");
  if (bytes[0] == 'c') parse_constraint(text, {"x", "y"});
  if (bytes[0] == 's')
    Document("[[class]]\nname = 'a'", "s.toml").set(printable(before), after, "--set");
  if (!is_utf8(printable(text))) throw std::logic_error("printable text must be UTF-8");
}

std::vector<Parser> parsers_of_logs() {
  return {
      {"log",
       log,
       {"Title\nstart,duration,type\n2024-02-01T10:00:00+01:00,\"1,5\",a\n2024-02-01T12:00:00Z,0:"
        "01:30,\"b\"\"\"\n",
        "date;time;end\n01/02/2024;11:00 PM;0:10\n13/02/2024;9:00 AM;NA\n",
        "DateTime\tCalls\n1700000000\t5\n1700000300\t7\n",
        "a,b,c,d,2024-02-01 10:00:00,,2024-02-01 10:00:05,5,0,e,f,g,h\n"}},
      {"layout",
       layout,
       {"name = 'x'\nline = '(?<a>\\S+) (?<b>\\d+)'\nhas = ['a', ['b', 'c']]\nend = 'a'\nduration "
        "= 2\n"
        "duration_unit = 'ms'\nwait = { column = 'b', is = 'within' }\n[looks]\nb = "
        "'\\d+'\n[[rows]]\n"
        "where = ['b=0']\nare = 'refused'\n"}},
      {"servers",
       log,
       {R"({"rows": [{"start": 1700000000, "duration": 5},
{"start": 1700000009, "duration": 0}]})",
        R"([{"metric": {"__name__": "a_total"}, "values": [[1700000000, "1"], [1700000060, "9"]]}])",
        R"(Date,Interval,Calls offered,Handled,AHT
2024-02-01,08:00-08:30,5,4,3:20
2024-02-01,08:30-09:00,7,7,2:10
)",
        R"(timeStamp,elapsed,label,responseCode,threadName
1700000000000,9,a,200,t
1700000000000,4,a-0,503,t
1700000001000,9,b,200,t
)",
        "RUN\ta\ta\t1700000000000\t \t3.9\nREQUEST\t\ta\t1700000000000\t1700000000009\tOK\t \n",
        R"({"log":"2024-02-01 10:00:00.1 UTC [7] LOG:  duration: 1.5 ms  statement: x\n","stream":"stderr"}
)"}},
      {"records",
       log,
       {"JobID|Start|End|Elapsed|where\n1|2024-02-01T10:00:00|2024-02-02T11:00:00|1-01:00:00|y\n"
        "1.0|2024-02-01T10:00:00|2024-02-01T10:05:00|05:00|y\n2|None|Unknown|00:00|x\n",
        "calldate,lengthOfStayDays,linkedid,type\n2024-02-01,2,a,b\n2024-02-02,P3D,a,B\n"}},
      {"spaced",
       log,
       {"; UnixStartTime: 749458803\n1 0 0 60 1 -1 -1 1 -1 -1 1 1 1 -1 1 -1 -1 -1\n",
        "start duration type\n2024-02-01 10:00:00 5 \"a b\"\n# c\n2024-02-01 11:00:00 7 c\n",
        "     start duration\n---------- --------\n1700000000        5\n"}},
      {"access",
       log,
       {"lb: holdfast-call start=1772409600.5 end=1772409604.5 outcome=admitted class=a%20b size=2 "
        "wait_ms=10 termination=-- queue=1/any/200ms\n",
        "Mar  2 08:01:00 lb haproxy[7]: 192.0.2.1:4000 [02/Mar/2026:08:00:00.100] web app/a "
        "0/0/1/598/600 200 100 - - ---- 1/1/1/1/0 0/0 {a} \"GET /a HTTP/1.1\"\n"
        "192.0.2.1:4001 [02/Mar/2026:08:00:01.100] db db/a 0/1/5000 212 -- 1/1/1/1/0 0/0\n",
        "192.0.2.1 - me [02/Mar/2026:08:01:40 +0100] \"GET /a?b=\\\"c HTTP/1.1\" 200 100 \"-\" \"a "
        "b\" \"-\" rt=10.000 urt=\"9.000\"\n"}},
      {"queue",
       log,
       {"1772438400|1.0|q|NONE|ENTERQUEUE||555|1\n1772438410|1.0|q|A|CONNECT|10|1.9|2\n1772438411|"
        "1.1|q|NONE|ENTERQUEUE||5|2\n"
        "1772438413|1.1|q|NONE|EXITWITHTIMEOUT|1\n1772438560|1.0|q|A|ATTENDEDTRANSFER|LINK|a|b|10|"
        "150|1\n",
        "time,callid,queuename,agent,event,data\n2024-02-01 "
        "10:00:00,1,q,A,COMPLETECALLER,3|60|1\n"}},
      {"demand",
       log,
       {"start,waited,duration,cpus,status\n1700000000,5,60,4,ok\n1700000010,9,,1,ok\n1700000020,0,"
        "0,8,blocked\n",
        "Call Time,Status,Ringing,Talking\n2024-02-01 "
        "10:00:00,answered,0:00:10,0:00:12\n,answered,0:00:00,0:00:18\n",
        "timeStamp,elapsed,label,responseCode\n1700000000000,500,a,200\n1700000000100,2,a,503\n"}},
      {"json",
       log,
       {R"({"start": 1700000000.5, "duration": "1:00:00", "type": null, "a": {"b": [1, {"c": true}]}})"
        "\n"}},
      {"sheet", sheet, {sheet_seed}},
      {"archive",
       log,
       {packed({{"a", short_log}}, ".gz"), packed({{"a", short_log}}, ".xz"),
        packed({{"a", short_log}}, ".zst"), packed({{"a", short_log}, {"b", short_log}}, ".zip"),
        packed({{"a", short_log}}, ".tar.gz"), workbook(sheet_seed)}}};
}

std::vector<Parser> other_parsers() {
  return {
      {"scenario",
       scenario,
       {"[link]\ncapacity = 5\n[[class]]\nname = 'a'\narrival_rate = ['1/min', 2]\nmean_holding = "
        "'1h 30min'\n"
        "holding = { law = 'gamma', cv = 2 }\n[[regime]]\nkind = 'fixed'\nat = { arrival_rate = "
        "[1] }\n[sweep]\nclass.a.size = [1, 2]\n",
        "[link]\ncapacity = 9\n[[class]]\nname = 'a'\narrival_rate = [0, '1/min', 2]\nmean_holding "
        "= 3\nmax_blocking = '1%'\ncost = 2\n[uncertainty]\nmax_load = 4\n"
        "[[policy]]\nkind = 'rule'\nlimit = { a = 2 }\n[[policy]]\nkind = 'best-rule'\nobjective = "
        "'loss'\n[[regime]]\nkind = 'worst'\nmeasure = 'blocking.a'\nagainst = "
        "'rule'\n[[policy]]\nkind = 'adaptive'\nmemory = '1h'\n",
        "[link]\ncapacity = 9\nunit = 'agents'\nshrinkage = '30%'\n[[class]]\nname = "
        "'a'\narrival_rate = 1\nmean_holding = 3\n"
        "mean_patience = ['5min', 'inf']\nmax_waiting = 4\npriority = -1\npatience = { law = "
        "'deterministic' }\nmax_abandonment = '3%'\n"
        "max_mean_wait = '30s'\nservice_level = { share = '80%', within = '20s' "
        "}\n[[regime]]\nkind = 'worst'\nmeasure = 'mean_wait.a'\n"
        "[[regime]]\nkind = 'fixed'\nat = { mean_patience = [inf] }\n",
        "[model]\ntime = 'discrete'\ndiscount = 0.9\nconstraints = ['p <= 0.4']\n[parameters]\np = "
        "[0.1, 0.5]\n"
        "[[choice]]\nstate = 'a'\nto = { a = 'p', b = [0.2, 1] }\n[[choice]]\nstate = 'b'\nreward "
        "= 1\nto = { a = 1 }\n"
        "[[policy]]\nkind = 'table'\nactions = { a = { go = 1 } }\n"}},
      {"drn",
       drn,
       {"@type: MDP\n@parameters\n\n@reward_models\nr\n@nr_states\n2\n@model\nstate 0 !1 [1] init "
        "\"a b\"\n\taction 0 [2]\n"
        "\t\t0 : [0.2, 0.9]\n\t\t1 : 1/2\n\taction x\n\t\t1 : 1\nstate 1 [[0, 0]]\n\taction "
        "0\n\t\t0 : 1\n"}},
      {"policy", policy, {"n_a,n_b,admit_a,admit_b\n0,0,0.25,1\n1,1,no,50%\n"}},
      {"state", state, {state_seed()}},
      {"actions", actions, {"state,action,probability\ns,a,0.25\ns,'-b,75%\n"}},
      {"timetable",
       timetable,
       {"start;a;b\n00:00;0,5;30/min\n7:30 pm;0;1\n",
        "start,a,b,a_high,capacity,end\nMon 07:00,1,2,3,4,09:00\nMon 09:00,0,0,0,0,Mon 07:00\n"}},
      {"values",
       values,
       {"d1h 30,5 min", "r1 800 calls per 5 min", "tTue, 13 Feb 2024 2:05:09.25 PM +01:00",
        "t1707833109.5", "f990201 7:02:47", "x45335.5", "zThu Feb 01 10:00:00 CET 2024",
        "d2 days, 3:00:00", "c2*(x - 0.5)/3 <= -y + 1e-3", "sclass.a.holding={ law = 'gamma' }"}}};
}

}  // namespace

const std::vector<Parser>& parsers() {
  static const std::vector<Parser> all = [] {
    std::vector<Parser> both = other_parsers();
    for (Parser& parser : parsers_of_logs()) both.push_back(std::move(parser));
    return both;
  }();
  return all;
}

bool accepts(const Parser& parser, const std::string& bytes) {
  try {
    parser.parse(bytes);
    return true;
  } catch (const InvalidInput&) {
    return false;
  }
}

}  // namespace holdfast::testing
