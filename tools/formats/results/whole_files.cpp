#include "tools/formats/results/whole_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <system_error>
#include <thread>

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view partial_prefix = ".holdfast-partial-";

std::atomic<int> deferred_signal = 0;

/// Holds back Ctrl-C and a polite kill while a set of files is being put in place.
class DeferredSignals {
 public:
  DeferredSignals() {
    struct sigaction deferring {};
    deferring.sa_handler = [](int caught) { deferred_signal = caught; };
    deferring.sa_flags = SA_RESTART;
    for (std::size_t i = 0; i < numbers.size(); ++i)
      ::sigaction(numbers[i], &deferring, &previous_[i]);
  }
  ~DeferredSignals() {
    for (std::size_t i = 0; i < numbers.size(); ++i)
      ::sigaction(numbers[i], &previous_[i], nullptr);
    if (const int caught = deferred_signal.exchange(0); caught != 0) std::raise(caught);
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;

 private:
  static constexpr std::array numbers{SIGINT, SIGTERM, SIGHUP};
  // With their flags, which an interpreter around us relies on.
  std::array<struct sigaction, numbers.size()> previous_{};
};

/// Returns 0 or an errno.
int write_to_disk(const fs::path& path, std::string_view content, int flags) {
  const int file = ::open(path.c_str(), O_WRONLY | O_CLOEXEC | flags, 0666);
  if (file < 0) return errno;
  int error = 0;
  while (!content.empty() && error == 0) {
    const ssize_t written = ::write(file, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  if (error == 0 && ::fsync(file) != 0 && errno != EINVAL) error = errno;
  if (::close(file) != 0 && error == 0) error = errno;
  return error;
}

bool is_partial(std::string_view name) {
  return name.starts_with(partial_prefix) &&
         name.find_first_not_of("0123456789-", partial_prefix.size()) == std::string_view::npos;
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder, std::chrono::milliseconds patience)
    : folder_(folder), descriptor_(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (descriptor_ >= 0) {
    is_held_ = ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
    if (is_held_ || errno != EWOULDBLOCK || std::chrono::steady_clock::now() >= end) break;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void FolderLock::remove_leftovers() const {
  std::error_code ignored;
  // Without the lock, a recent one may be another process's.
  const auto long_ago = fs::file_time_type::clock::now() - std::chrono::hours(1);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
    if (is_partial(entry.path().filename().string()) &&
        (is_held_ || entry.last_write_time(ignored) < long_ago))
      fs::remove(entry.path(), ignored);
  }
}

void write_whole(const fs::path& folder, const std::vector<FileView>& files,
                 const std::function<void()>& finish) {
  // finish() may write too.
  static std::recursive_mutex one_set_at_a_time;
  const std::scoped_lock lock(one_set_at_a_time);
  const DeferredSignals deferred;
  const auto stamp = std::chrono::steady_clock::now().time_since_epoch().count();
  std::vector<fs::path> partials;
  const auto give_up = [&](std::string_view name, std::error_code error) {
    std::error_code ignored;
    for (const fs::path& partial : partials) fs::remove(partial, ignored);
    throw std::runtime_error(fmt::format(
        "{}: cannot write the file ({}); make room or choose another folder, and run again",
        (folder / name).string(), error.message()));
  };
  for (const auto& [name, content] : files) {
    std::error_code ignored;
    if (fs::is_directory(fs::symlink_status(folder / name, ignored)))
      give_up(name, make_error_code(std::errc::is_a_directory));
    partials.push_back(
        folder / fmt::format("{}{}-{}-{}", partial_prefix, ::getpid(), stamp, partials.size()));
    // The file must be new, so that no link is followed out of the folder.
    if (const int error = write_to_disk(partials.back(), content, O_CREAT | O_EXCL); error != 0)
      give_up(name, {error, std::generic_category()});
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    std::error_code error;
    fs::rename(partials[i], folder / files[i].name, error);
    if (error) give_up(files[i].name, error);
  }
  if (finish) finish();
}

void write_straight(const fs::path& path, std::string_view content) {
  if (const int error = write_to_disk(path, content, O_APPEND); error != 0)
    throw std::runtime_error(fmt::format("{}: cannot write there ({}); choose another file",
                                         path.string(), std::generic_category().message(error)));
}

}  // namespace holdfast
