#include "tools/cli/fitted_output.hpp"

#include <algorithm>

#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/timetable_file.hpp"

namespace holdfast {
namespace {

std::string timetable_of(const FittedScenario& fitted) {
  return timetable_csv(fitted.fit.day, names_of(fitted.fit.classes));
}

}  // namespace

FittedOutput::FittedOutput(const Arguments& arguments, const std::vector<std::string>& names)
    : folder_(check_output(arguments, names)) {
  const std::optional<std::string> name = arguments.value("timetable");
  if (!name) return;
  timetable_name_ = *name;
  const std::filesystem::path target = *name;
  const auto is_target = [&](const std::string& log) {
    std::error_code ignored;
    return std::filesystem::equivalent(target, log, ignored);
  };
  if (!target.has_filename() || std::ranges::any_of(arguments.files, is_target))
    throw InvalidInput("--timetable must name a file other than the log; choose another name");
  timetable_.emplace(target).check();
  for (const std::string& own : names) {
    if (folder_ && timetable_->is_at(folder_->path() / own))
      fail_at(*name, 0, "--out writes this file too; give --timetable another name");
  }
}

void FittedOutput::open(FittedScenario& fitted) {
  const bool has_day = !fitted.fit.day.start.empty();
  if (folder_ && has_day && !(timetable_ && timetable_->is_at(folder_->path() / "timetable.csv")))
    folder_->refuse_to_replace({"timetable.csv"});
  if (timetable_) {
    if (!has_day)
      throw InvalidInput("--timetable needs windows that divide a day; change --window");
    timetable_text_ = timetable_of(fitted);
    timetable_->check(timetable_text_);
    fitted.timetable_file = timetable_name_;
  }
  if (folder_) folder_->create();
}

void FittedOutput::write_timetable() const {
  if (timetable_) timetable_->write(timetable_text_);
}

std::vector<OutputFile> fitted_files(const FittedScenario& fitted, const std::string& name) {
  std::vector<OutputFile> files{{name, fitted.toml()}};
  if (!fitted.fit.day.start.empty()) files.push_back({"timetable.csv", timetable_of(fitted)});
  return files;
}

}  // namespace holdfast
