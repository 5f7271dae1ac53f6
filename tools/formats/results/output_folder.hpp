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

/// A folder in which files appear whole or not at all.
class OutputFolder {
 public:
  /// Creates the folder and checks that it takes files, so that a fault shows before the work.
  /// `inputs` are the files that the command read, which must not be lost.
  explicit OutputFolder(std::filesystem::path path, std::vector<std::string> inputs = {});

  /// Throws InvalidInput if a file of one of these names is an input. write() checks that too.
  void refuse_to_replace(const std::vector<std::string>& names) const;

  /// Writes all the files under temporary names, and renames them only once all are on disk.
  /// On any failure before that, the folder keeps what it had.
  void write(const std::vector<OutputFile>& files) const;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  std::vector<std::string> inputs_;
};

/// Writes a file that the user named: through any symbolic links, whole or not at all if it is an
/// ordinary file, and straight into a pipe or a device.
void write_file(const std::filesystem::path& path, const std::string& content);

}  // namespace holdfast
