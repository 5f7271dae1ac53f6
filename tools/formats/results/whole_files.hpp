#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

namespace holdfast {

// Putting files on disk so that each appears whole or not at all. Nothing here asks whose they are.

/// Hidden files whose names start so are holdfast's own.
inline constexpr std::string_view own_prefix = ".holdfast-";

/// Keeps other processes from writing in a folder. Some file systems have no locks, and a user's
/// script may hold this one, so the work goes on without it once the patience has run out.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder,
                      std::chrono::milliseconds patience = std::chrono::seconds(3));
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  /// A kill cannot be caught, so the temporary files that it left are removed by a later run.
  void remove_leftovers() const;

 private:
  std::filesystem::path folder_;
  int descriptor_;
  bool is_held_ = false;
};

struct FileView {
  std::string_view name, content;
};

/// Writes all the files under temporary names, renames them in order once all are on disk, and
/// calls finish(). Ctrl-C waits for that. On a failure before the renaming, the folder keeps what
/// it had.
void write_whole(const std::filesystem::path& folder, const std::vector<FileView>& files,
                 const std::function<void()>& finish = nullptr);

/// For a pipe or a device.
void write_straight(const std::filesystem::path& path, std::string_view content);

}  // namespace holdfast
