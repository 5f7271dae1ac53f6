#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast {

/// Which files of a folder holdfast wrote. A line counts only if its checksum fits the file's
/// name, family and content, so a record that is lost, damaged or edited can only claim less.
class FileRecord {
 public:
  static constexpr std::string_view file_name = ".holdfast-files";

  explicit FileRecord(std::filesystem::path folder);

  /// Whether a file of this name was written, whatever is there now.
  bool lists(const std::string& name) const { return entries_.contains(name); }
  /// Whether the file is there as it was written.
  bool owns(const std::string& name) const;
  std::vector<std::string> names_in(const std::string& family) const;

  /// What the name held before stays listed, for a run that is killed before it has replaced that.
  void add(const std::string& family, const std::string& name, std::string_view content);
  void forget(const std::string& name) { entries_.erase(name); }
  void forget_missing();

  std::string text() const;

 private:
  struct Entry {
    std::string family;
    std::uintmax_t size = 0;
    std::uint64_t checksum = 0;
  };

  std::filesystem::path folder_;
  std::multimap<std::string, Entry> entries_;
};

/// Empty if the file cannot be read.
std::string bytes_of(const std::filesystem::path& path);

}  // namespace holdfast
