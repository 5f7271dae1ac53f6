#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sim/study/context.hpp"
#include "tools/formats/scenario/planned_scenario.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

class Document;

/// A key with its value, as JSON or as the user typed it.
struct Setting {
  std::string key;
  std::string value;
  std::string origin = {};  ///< the flag that it came from

  /// The value without the quotes of a string.
  std::string shown() const {
    return value.starts_with('"') ? value.substr(1, value.size() - 2) : value;
  }
};

/// For planning, the capacity may be left out, and policies and regimes are not read. A schedule
/// needs no capacity either, and reads the rules and the first timetable.
enum class Purpose { study, planning, scheduling };

/// One point of a sweep, or the whole of a scenario without one.
struct SweepPoint {
  std::vector<Setting> settings;
  std::variant<Scenario, ModelScenario> scenario;
  std::string other_files;  ///< the content of the files that it refers to
  std::vector<std::string> other_paths;
};

/// A link scenario, a general model or a .drn file, with the command line's changes.
class ScenarioFile {
 public:
  ScenarioFile(const Source& source, std::vector<Setting> overrides = {},
               std::optional<std::string> reward = std::nullopt, Purpose purpose = Purpose::study);

  /// Changes each link that is read from now on, by what no file can say.
  void amend(std::function<void(Scenario&)> change) { amendment_ = std::move(change); }

  bool is_sweep() const { return !axes_.empty(); }
  std::size_t points() const;
  /// Reads and checks one point. The last key of [sweep] varies fastest.
  SweepPoint point(std::size_t index) const;
  /// A link's point as TOML, as planned_scenario() writes it.
  std::string with_plan(std::size_t index, const Link& link, const Plan& plan,
                        const std::string& claim, double period = 0) const;

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }
  const std::string& guessed_code_page() const { return guessed_code_page_; }

 private:
  /// Applies the overrides and the point's values.
  std::vector<Setting> choose(std::size_t index, Document& document) const;

  std::string name_;
  std::string text_;
  bool drn_;
  std::string guessed_code_page_;
  std::vector<Setting> overrides_;
  std::optional<std::string> reward_;
  Purpose purpose_;
  std::function<void(Scenario&)> amendment_;
  std::vector<std::pair<std::string, std::vector<std::string>>> axes_;
};

}  // namespace holdfast
