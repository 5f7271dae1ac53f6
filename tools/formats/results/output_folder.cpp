#include "tools/formats/results/output_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <system_error>

#include "tools/formats/results/file_record.hpp"
#include "tools/formats/results/whole_files.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/source.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view point_prefix = ".holdfast-point-";

std::string point_name(std::size_t index) { return fmt::format("{}{}", point_prefix, index + 1); }

/// Where a chain of links ends, whether or not a file is there yet. Nothing if it passes through an
/// open descriptor, as /dev/stdout does, or never ends.
std::optional<fs::path> end_of_links(fs::path path) {
  std::error_code ignored;
  for (int links = 0; links < 40; ++links) {
    const fs::path folder = fs::weakly_canonical(fs::absolute(path).parent_path(), ignored);
    if (folder.string().starts_with("/proc/")) break;
    if (!fs::is_symlink(path, ignored)) return path;
    path = folder / fs::read_symlink(path, ignored);
  }
  return std::nullopt;
}

/// Then nothing can be lost, whoever wrote the file.
bool already_holds(const fs::path& path, std::string_view content) {
  std::error_code ignored;
  return fs::file_size(path, ignored) == content.size() && bytes_of(path) == content;
}

/// Only then may it turn out to hold what is to be written.
bool starts_like_a_timetable(const fs::path& path) {
  std::string start(4096, '\0');
  std::ifstream(path).read(start.data(), std::ssize(start));
  return start.starts_with("start,") && start.find("_high") < start.find('\n');
}

/// Whether writing there would lose something. A folder is not lost, since the writing fails.
bool is_foreign(const FileRecord& record, const fs::path& folder, const std::string& name) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(folder / name, ignored);
  return fs::exists(status) && !fs::is_directory(status) && !record.owns(name);
}

std::string why_kept(const FileRecord& record, const std::string& name) {
  return record.lists(name) ? "this file was changed after holdfast wrote it, so it is not replaced"
                            : "holdfast has no record of writing this file, so it is not replaced";
}

void create_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (!error && ::access(path.c_str(), W_OK | X_OK) != 0) error = {errno, std::generic_category()};
  if (error == std::errc::not_a_directory || error == std::errc::file_exists) {
    fail_at(path.string(), 0,
            "a file is in the way of this folder; choose another place for the output");
  }
  if (error) {
    throw std::runtime_error(fmt::format("{}: cannot write here ({}); choose another folder",
                                         path.string(), error.message()));
  }
}

/// The record goes first, with the old contents and the new, so that it is true wherever a kill
/// falls. `tidy` runs before the old contents are forgotten.
void write_recorded(const fs::path& folder, FileRecord& record, const std::string& family,
                    const std::vector<FileView>& files, const std::function<void()>& tidy) {
  for (const auto& [name, content] : files) record.add(family, std::string(name), content);
  const std::string both = record.text();
  std::vector<FileView> all{{FileRecord::file_name, both}};
  all.insert(all.end(), files.begin(), files.end());
  write_whole(folder, all, [&] {
    tidy();
    for (const auto& [name, content] : files) {
      record.forget(std::string(name));
      record.add(family, std::string(name), content);
    }
    record.forget_missing();
    if (const std::string text = record.text(); text != both)
      write_whole(folder, {{FileRecord::file_name, text}});
  });
}

/// The text of the scenarios among these files and in the folder.
std::string scenarios_near(const fs::path& folder, const std::vector<std::string>& inputs) {
  std::error_code ignored;
  std::vector<fs::path> paths(inputs.begin(), inputs.end());
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored))
    paths.push_back(entry.path());
  std::string text;
  for (const fs::path& path : paths) {
    if (path.extension() == ".toml" && fs::file_size(path, ignored) <= limits::scenario_bytes)
      text += bytes_of(path);
  }
  return text;
}

bool names_file(const std::string& scenarios, const std::string& name) {
  for (std::size_t at = 0; (at = scenarios.find(name, at + 1)) != std::string::npos;) {
    if (std::string_view("\"'/\\").find(scenarios[at - 1]) != std::string_view::npos) return true;
  }
  return false;
}

}  // namespace

std::string FileNames::safe(std::string_view name) {
  std::string base;
  for (const char c : name.substr(0, 60)) base += is_letter(c) || is_digit(c) || c == '-' ? c : '_';
  std::string unique = base;
  for (int copy = 2; !taken_.insert(lower_case(unique)).second; ++copy)
    unique = fmt::format("{}-{}", base, copy);
  return unique;
}

OutputFolder::OutputFolder(fs::path path, std::string family, std::vector<std::string> inputs)
    : path_(std::move(path)), family_(std::move(family)), inputs_(std::move(inputs)) {}

void OutputFolder::create() const { create_folder(path_); }

bool OutputFolder::is_input(const std::string& name) const {
  return std::ranges::any_of(inputs_, [&](const std::string& input) {
    std::error_code ignored;
    return fs::equivalent(input, path_ / name, ignored);
  });
}

void OutputFolder::refuse(const FileRecord& record, const std::vector<std::string>& names) const {
  std::vector<std::string> foreign;
  for (const std::string& name : names) {
    if (is_input(name))
      fail_at((path_ / name).string(), 0,
              "the result would replace this file, which the command reads; choose another folder "
              "for --out");
    if (is_foreign(record, path_, name)) foreign.push_back(name);
  }
  if (foreign.empty()) return;
  fail_at((path_ / foreign[0]).string(), 0,
          fmt::format("{}; choose another folder for --out, or move {} away{}",
                      why_kept(record, foreign[0]), listed(foreign, "and"),
                      std::ranges::count(foreign, "result.json") > 0 && !record.lists("result.json")
                          ? ". Releases up to 0.3 kept no record, so move all their files"
                          : ""));
}

void OutputFolder::refuse_to_replace(const std::vector<std::string>& names) const {
  const FolderLock lock(path_);
  refuse(FileRecord(path_), names);
}

std::vector<std::string> OutputFolder::remove_stale(const FileRecord& record,
                                                    const std::vector<OutputFile>& files) const {
  std::set<std::string> fresh;
  for (const OutputFile& file : files) fresh.insert(file.name);
  std::vector<std::string> stale = record.names_in(family_), removed, changed;
  std::erase_if(stale,
                [&](const std::string& name) { return fresh.contains(name) || is_input(name); });
  // Scenarios go first, since one that stays keeps the timetable or table that it names.
  std::ranges::stable_partition(stale, [](const auto& name) { return name.ends_with(".toml"); });
  std::optional<std::string> scenarios;
  for (const std::string& name : stale) {
    if (name.ends_with(".csv")) {
      if (!scenarios) scenarios = scenarios_near(path_, inputs_);
      if (names_file(*scenarios, name)) continue;
    }
    std::error_code ignored;
    if (is_foreign(record, path_, name)) {
      changed.push_back(name);
    } else if (record.owns(name) && fs::remove(path_ / name, ignored)) {
      removed.push_back(name);
    }
  }
  std::vector<std::string> remarks;
  if (!removed.empty())
    remarks.push_back(fmt::format("{}: removed what was left of an earlier result: {}",
                                  path_.string(), listed(removed, "and")));
  for (const std::string& name : changed)
    remarks.push_back((path_ / name).string() +
                      " is from an earlier result, and stays because it was changed");
  return remarks;
}

std::vector<std::string> OutputFolder::write(const std::vector<OutputFile>& files) const {
  const FolderLock lock(path_);
  FileRecord record(path_);
  std::vector<std::string> replaced, remarks;
  std::vector<FileView> written;
  for (const auto& [name, content] : files) {
    const bool is_same = already_holds(path_ / name, content);
    if (!is_same) replaced.push_back(name);
    // A user's copy stays the user's.
    if (!is_same || record.owns(name)) written.push_back({name, content});
  }
  refuse(record, replaced);
  lock.remove_leftovers();
  write_recorded(path_, record, family_, written, [&] { remarks = remove_stale(record, files); });
  return remarks;
}

void OutputFolder::keep_point(std::size_t index, const std::string& bytes) const {
  const FolderLock lock(path_, {});
  write_whole(path_, {{point_name(index), bytes}});
}

std::string OutputFolder::kept_point(std::size_t index) const {
  return bytes_of(path_ / point_name(index));
}

void OutputFolder::forget_points() const {
  std::error_code ignored;
  // An earlier sweep may have had more.
  for (const fs::directory_entry& entry : fs::directory_iterator(path_, ignored)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(point_prefix) &&
        std::ranges::all_of(name.substr(point_prefix.size()), is_digit))
      fs::remove(entry.path(), ignored);
  }
}

TimetableFile::TimetableFile(fs::path path) : path_(std::move(path)) {
  std::error_code ignored;
  const std::optional<fs::path> target = end_of_links(path_);
  if (!target || fs::is_other(*target, ignored)) return;
  folder_ = target->has_parent_path() ? target->parent_path() : ".";
  name_ = target->filename().string();
  if (name_.starts_with(own_prefix))
    fail_at(path_.string(), 0, "holdfast keeps such names for itself; give --timetable another");
}

void TimetableFile::refuse(const FileRecord& record) const {
  if (is_foreign(record, folder_, name_))
    fail_at(path_.string(), 0,
            why_kept(record, name_) +
                "; --timetable names the file to write, so give it a new name, or move this file "
                "away");
}

void TimetableFile::check() const {
  if (folder_.empty() || starts_like_a_timetable(path_)) return;
  const FolderLock lock(folder_);
  refuse(FileRecord(folder_));
}

void TimetableFile::check(const std::string& content) const {
  if (folder_.empty()) return;
  const FolderLock lock(folder_);
  if (!already_holds(path_, content)) refuse(FileRecord(folder_));
  create_folder(folder_);
}

void TimetableFile::write(const std::string& content) const {
  if (folder_.empty()) return write_straight(path_, content);
  const FolderLock lock(folder_);
  FileRecord record(folder_);
  if (!already_holds(path_, content)) refuse(record);
  lock.remove_leftovers();
  write_recorded(folder_, record, "timetable", {{name_, content}}, [] {});
}

bool TimetableFile::is_at(const fs::path& other) const {
  std::error_code ignored;
  return !folder_.empty() && fs::weakly_canonical(fs::absolute(folder_ / name_), ignored) ==
                                 fs::weakly_canonical(fs::absolute(other), ignored);
}

}  // namespace holdfast
