#include <map>
#include <thread>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tools/formats/results/output_folder.hpp"

using namespace holdfast;
using namespace holdfast::testing;

namespace {

/// Inputs for every command, and the folder "out".
struct Desk : Scratch {
  using Names = std::vector<std::string>;

  Desk() {
    std::string log = "start,duration\n";
    for (int call = 0; call < 200; ++call)
      log += std::to_string(1772409600 + 67 * call) + "," + std::to_string(40 + call % 50) + "\n";
    write("a.csv", log);
    write("b.csv", log);
    write("day.csv", "start,calls\n0,1\n50,2\n");
    write("link.toml", R"(link.capacity = 5
class = [{ name = "calls", arrival_rate = 1, mean_holding = 1, max_blocking = 0.1 }]
policy = [{ kind = "admit-all" }]
regime = [{ kind = "profile", file = "day.csv", period = 100 }]
simulation.precision = 0.1)");
    // Its plan has a rule, unless the targets are made alike.
    write("two.toml", R"(simulation.precision = 0.1
class = [{ name = "a", arrival_rate = 10, mean_holding = 1, max_blocking = 0.2 },
         { name = "b", arrival_rate = 1, mean_holding = 1, max_blocking = 0.001 }])");
    std::filesystem::create_directory(path("out"));
  }

  /// Words that end as file names do are taken to be in the scratch folder.
  Outcome call(Names words, std::function<void(std::string_view)> watcher = nullptr) const {
    for (std::string& word : words) {
      if (word.ends_with(".csv") || word.ends_with(".toml") || word == "out") word = path(word);
    }
    return program(words, std::move(watcher));
  }
  Outcome into_out(Names words, std::function<void(std::string_view)> watcher = nullptr) const {
    words.insert(words.end(), {"--out", "out"});
    return call(std::move(words), std::move(watcher));
  }
  Outcome plan_without_rule() const {
    return into_out({"plan", "two.toml", "--set=class.b.max_blocking=0.2"});
  }

  bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }
  std::map<std::string, std::string> contents() const {
    std::map<std::string, std::string> all;
    for (const std::string& name : list("out")) all[name] = read("out/" + name);
    return all;
  }
};

const std::vector<Desk::Names> writing_commands{{"solve", "link.toml"},
                                                {"run", "link.toml"},
                                                {"plan", "two.toml"},
                                                {"schedule", "link.toml"},
                                                {"size", "a.csv"},
                                                {"fit", "a.csv"},
                                                {"replay", "link.toml", "a.csv"},
                                                {"export", "haproxy", "link.toml"}};

}  // namespace

TEST_CASE("no command replaces a file that the user made or changed", "[files]") {
  const Desk::Names command = GENERATE(from_range(writing_commands));
  const Desk desk;
  REQUIRE(desk.into_out(command).status == 0);
  REQUIRE(desk.into_out(command).status == 0);
  const auto written = desk.contents();
  for (const auto& [name, content] : written) {
    if (name.starts_with('.')) continue;
    CAPTURE(command[0], name);
    desk.write("out/" + name, "?" + content.substr(1));
    const auto before = desk.contents();
    const Outcome changed = desk.into_out(command);
    CHECK(changed.status == 2);
    CHECK_THAT(changed.err, says(name + ": this file was changed") && says("another folder"));
    CHECK((desk.contents() == before));
    desk.write("out/" + name, content);

    const Desk other;
    other.write("out/" + name, "mine");
    CHECK_THAT(other.into_out(command).err, says(name + ": holdfast has no record"));
    CHECK(other.contents() == std::map<std::string, std::string>{{name, "mine"}});
  }
}

TEST_CASE("a file in the way is refused before the work", "[files]") {
  const Desk::Names command = GENERATE(from_range(writing_commands));
  const Desk desk;
  for (const char* name : {"out/result.json", "out/example.cfg"}) desk.write(name, "mine");
  const Outcome outcome =
      desk.into_out(command, [](std::string_view) { throw std::runtime_error("it began"); });
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
}

TEST_CASE("links in the folder, and what they lead to, are left alone", "[files]") {
  const Desk desk;
  REQUIRE(desk.into_out({"fit", "a.csv"}).status == 0);
  const std::string result = desk.path("out/result.json");
  std::filesystem::rename(result, desk.path("moved"));
  const std::string before = desk.read("moved"), log = desk.read("b.csv");
  SECTION("to what holdfast wrote") { std::filesystem::create_symlink(desk.path("moved"), result); }
  SECTION("to nothing") { std::filesystem::create_symlink(desk.path("absent"), result); }
  SECTION("a hard one") { std::filesystem::create_hard_link(desk.path("b.csv"), result); }
  CHECK(desk.into_out({"fit", "a.csv"}).status == 2);
  CHECK(desk.read("moved") == before);
  CHECK(desk.read("b.csv") == log);
  CHECK_FALSE(desk.has("absent"));
}

TEST_CASE("a timetable's flag replaces only a timetable that holdfast wrote", "[files]") {
  const std::string command = GENERATE("size", "fit");
  const Desk desk;
  const std::string log = desk.read("a.csv");
  std::filesystem::create_symlink(desk.path("a.csv"), desk.path("link.csv"));
  for (const char* name : {"a.csv", "link.csv", "day.csv"}) {
    const Outcome outcome = desk.into_out({command, "--timetable", name, "b.csv"});
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, says(name) && says("give it a new name"));
  }
  CHECK(desk.read("a.csv") == log);
  CHECK(desk.into_out({command, "a.csv", "--timetable", "out/scenario.toml"}).status == 2);
  CHECK(desk.call({command, "a.csv", "--timetable", desk.path("out/.holdfast-files")}).status == 2);
  CHECK(desk.list("out").empty());

  const auto status = [&](const char* window) {
    return desk.call({command, "a.csv", "--timetable", "new.csv", "--window", window}).status;
  };
  CHECK(status("1h") == 0);
  CHECK(status("30min") == 0);
  // As after an earlier release: only the very same content shows whose it is.
  std::filesystem::remove(desk.path(".holdfast-files"));
  CHECK(status("1h") == 2);
  CHECK(status("30min") == 0);
  CHECK(status("1h") == 0);
  desk.write("new.csv", desk.read("new.csv") + "\n");
  CHECK(status("1h") == 2);
}

TEST_CASE("a refused folder leaves no timetable, and no result removes one", "[files]") {
  const Desk desk;
  desk.write("out/replay.csv", "mine");
  CHECK(desk.into_out({"size", "a.csv", "--timetable", "new.csv"}).status == 2);
  CHECK_FALSE(desk.has("new.csv"));
  for (int round = 0; round < 2; ++round)
    CHECK(desk.into_out({"fit", "a.csv", "--timetable", "out/timetable.csv"}).status == 0);
  CHECK(desk.plan_without_rule().status == 0);
  CHECK(desk.has("out/timetable.csv"));
}

TEST_CASE("a second result leaves what a first one would", "[files]") {
  const Desk desk, fresh;
  REQUIRE(desk.into_out(GENERATE(Desk::Names{"plan", "two.toml"}, Desk::Names{"size", "a.csv"},
                                 Desk::Names{"schedule", "link.toml"}))
              .status == 0);
  desk.write("out/.holdfast-partial-7-8-0", "what a kill left");
  for (const Desk* own : {&desk, &fresh}) own->write("out/notes.txt", "mine");
  CHECK_THAT(desk.plan_without_rule().err, says("removed what was left of an earlier result"));
  fresh.plan_without_rule();
  CHECK(desk.list("out") == fresh.list("out"));
}

TEST_CASE("a stale file stays if it was changed, is read, or is named by a scenario", "[files]") {
  const Desk desk;
  SECTION("changed") {
    desk.into_out({"plan", "two.toml"});
    desk.write("out/scenario-admit-all.toml", "mine");
    CHECK_THAT(desk.plan_without_rule().err, says("admit-all.toml is from an earlier result"));
    CHECK(desk.read("out/scenario-admit-all.toml") == "mine");
  }
  SECTION("read") {
    desk.into_out({"size", "a.csv", "--timetable", "new.csv"});
    CHECK(desk.into_out({"plan", "out/fitted.toml"}).status == 0);
    CHECK(desk.has("out/fitted.toml"));
    CHECK(desk.has("out/timetable.csv"));
  }
  SECTION("named") {
    desk.into_out({"schedule", "link.toml"});
    desk.write("out/copy.toml", desk.read("out/scenario.toml"));
    CHECK(desk.plan_without_rule().status == 0);
    CHECK(desk.has("out/timetable.csv"));
    CHECK_FALSE(desk.has("out/schedule.csv"));
  }
}

TEST_CASE("the steps after a plan leave its files", "[files]") {
  const Desk desk;
  desk.into_out({"plan", "two.toml"});
  const auto planned = desk.contents();
  CHECK(desk.into_out({"export", "haproxy", "out/scenario.toml"}).status == 0);
  CHECK(desk.into_out({"run", "out/scenario.toml"}).status == 0);
  CHECK(desk.into_out({"solve", "link.toml"}).status == 0);
  CHECK(desk.into_out({"replay", "link.toml", "a.csv"}).status == 0);
  for (const char* name : {"scenario.toml", "scenario-admit-all.toml", "plan.csv"})
    CHECK(desk.contents()[name] == planned.at(name));
  CHECK(desk.has("out/holdfast.cfg"));
  CHECK_FALSE(desk.has("out/simulation.csv"));
}

TEST_CASE("an edited or damaged record claims nothing more", "[files]") {
  const Desk desk;
  const OutputFolder folder(desk.path("out"), "study");
  folder.write({{"ours", "text"}});
  const std::string record = desk.read("out/.holdfast-files");
  const Desk::Names copies{"../copy", "copy", desk.path("another")};
  std::string edited = "\xff\n12 x\n\n" + record.substr(0, record.size() - 9) + "\n";
  for (const std::string& name : copies) {
    desk.write((std::filesystem::path("out") / name).string(), "text");
    edited += replaced(record, "ours", name);
  }
  desk.write("out/.holdfast-files", edited);
  folder.write({{"next", "text"}});
  for (const char* name : {"copy", "out/copy", "another", "out/ours"}) CHECK(desk.has(name));
}

TEST_CASE("files stay holdfast's own if a run ends between two of them", "[files]") {
  const Desk desk;
  const OutputFolder folder(desk.path("out"), "study");
  folder.write({{"a", "1"}, {"b", "1"}, {"c", "1"}});
  // This name fails only when its turn comes to be renamed.
  CHECK_THROWS(folder.write({{"a", "2"}, {std::string(300, 'x'), "2"}, {"b", "2"}}));
  REQUIRE(desk.read("out/a") + desk.read("out/b") == "21");
  folder.write({{"a", "3"}, {"b", "3"}});
  CHECK(desk.list("out") == Desk::Names{".holdfast-files", "a", "b"});
}

TEST_CASE("writers in one folder do not lose each other's files", "[files]") {
  const Desk desk;
  const auto file = [&](int k) { return TimetableFile(desk.path("out/" + std::to_string(k))); };
  {
    std::vector<std::jthread> writers;
    writers.reserve(4);
    for (int k = 0; k < 4; ++k) writers.emplace_back([&, k] { file(k).write("first"); });
  }
  for (int k = 0; k < 4; ++k) CHECK_NOTHROW(file(k).write("second"));
}

TEST_CASE("only a finished sweep removes the points that were kept", "[files]") {
  const Desk desk;
  OutputFolder(desk.path("out"), "study").keep_point(11, "of a longer sweep");
  desk.into_out({"solve", "link.toml"});
  CHECK(desk.has("out/.holdfast-point-12"));
  desk.into_out({"solve", "link.toml", "--set=sweep.link.capacity=[4, 5]"});
  CHECK_FALSE(desk.has("out/.holdfast-point-12"));
}
