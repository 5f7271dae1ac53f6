#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

namespace holdfast {

struct OutputFile {
  std::string name;  ///< a plain file name
  std::string content;
};

/// Turns users' names into parts of file names: safe on any system, and distinct in any case.
class FileNames {
 public:
  std::string safe(std::string_view name);

 private:
  std::set<std::string> taken_;
};

class FileRecord;

/// The folder of --out. Files appear in it whole or not at all, and replace only what holdfast
/// wrote there and nobody has changed since.
class OutputFolder {
 public:
  /// `family` is one word, shared by the commands whose results take each other's place. `inputs`
  /// are the files that the command read, which must not be lost.
  OutputFolder(std::filesystem::path path, std::string family,
               std::vector<std::string> inputs = {});

  /// Also checks that the folder takes files, so that a fault shows before the work.
  void create() const;

  /// Throws InvalidInput if a file of one of these names must not be replaced.
  void refuse_to_replace(const std::vector<std::string>& names) const;

  /// Writes the files, or refuses them all, and removes the rest of the family's earlier result.
  /// Returns what the user should be told of that.
  std::vector<std::string> write(const std::vector<OutputFile>& files) const;

  /// A sweep's finished points, numbered from 0. One that was not kept is empty.
  void keep_point(std::size_t index, const std::string& bytes) const;
  std::string kept_point(std::size_t index) const;
  void forget_points() const;

  const std::filesystem::path& path() const { return path_; }

 private:
  bool is_input(const std::string& name) const;
  void refuse(const FileRecord& record, const std::vector<std::string>& names) const;
  std::vector<std::string> remove_stale(const FileRecord& record,
                                        const std::vector<OutputFile>& files) const;

  std::filesystem::path path_;
  std::string family_;
  std::vector<std::string> inputs_;
};

/// The file of --timetable, which is written under the same rule, and which no result removes.
/// Symbolic links are followed, and a pipe or a device is written to directly.
class TimetableFile {
 public:
  explicit TimetableFile(std::filesystem::path path);

  /// Throws InvalidInput if the file must not be replaced. With the content, also checks that its
  /// folder takes files.
  void check() const;
  void check(const std::string& content) const;
  void write(const std::string& content) const;

  bool is_at(const std::filesystem::path& other) const;

 private:
  void refuse(const FileRecord& record) const;

  std::filesystem::path path_;
  std::filesystem::path folder_;  // where the links end; empty for a pipe or a device
  std::string name_;
};

}  // namespace holdfast
