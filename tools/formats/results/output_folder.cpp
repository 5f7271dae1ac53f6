#include "tools/formats/results/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <fstream>
#include <mutex>
#include <optional>
#include <system_error>

#include "tools/formats/text/text.hpp"
#include "tools/formats/text/text_file.hpp"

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

/// As a policy's table does, that an earlier run wrote and this one has read.
bool already_holds(const fs::path& path, std::string_view content) {
  std::error_code ignored;
  if (fs::file_size(path, ignored) != content.size()) return false;
  std::ifstream file(path, std::ios::binary);
  return std::equal(content.begin(), content.end(), std::istreambuf_iterator(file), {});
}

/// A kill cannot be caught, so what it left is removed by a later run.
void remove_leftovers(const fs::path& folder) {
  std::error_code ignored;
  const auto long_ago = fs::file_time_type::clock::now() - std::chrono::hours(1);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().filename().string().starts_with(partial_prefix) &&
        entry.last_write_time(ignored) < long_ago) {
      fs::remove(entry.path(), ignored);
    }
  }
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

OutputFolder::OutputFolder(fs::path path, std::vector<std::string> inputs)
    : path_(std::move(path)), inputs_(std::move(inputs)) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (!error && ::access(path_.c_str(), W_OK | X_OK) != 0) error = {errno, std::generic_category()};
  if (error == std::errc::not_a_directory || error == std::errc::file_exists) {
    fail_at(path_.string(), 0,
            "a file is in the way of this folder; choose another place for the output");
  }
  if (error) {
    throw std::runtime_error(fmt::format("{}: cannot write here ({}); choose another folder",
                                         path_.string(), error.message()));
  }
  remove_leftovers(path_);
}

void OutputFolder::refuse_to_replace(const std::vector<std::string>& names) const {
  std::error_code ignored;
  for (const std::string& name : names) {
    if (!fs::exists(path_ / name, ignored)) continue;
    for (const std::string& input : inputs_) {
      if (fs::equivalent(input, path_ / name, ignored))
        fail_at(
            input, 0,
            fmt::format("the result's {} would replace this file; choose another folder for --out",
                        name));
    }
  }
}

void OutputFolder::write(const std::vector<OutputFile>& files) const {
  for (const auto& [name, content] : files) {
    if (!inputs_.empty() && !already_holds(path_ / name, content)) refuse_to_replace({name});
  }
  static std::mutex one_set_at_a_time;
  const std::scoped_lock lock(one_set_at_a_time);
  const DeferredSignals deferred;
  const auto stamp = std::chrono::steady_clock::now().time_since_epoch().count();
  std::vector<fs::path> partials;
  const auto give_up = [&](const std::string& name, std::error_code error) {
    std::error_code ignored;
    for (const fs::path& partial : partials) fs::remove(partial, ignored);
    throw std::runtime_error(fmt::format(
        "{}: cannot write the file ({}); make room or choose another folder, and run again",
        (path_ / name).string(), error.message()));
  };
  for (const auto& [name, content] : files) {
    std::error_code ignored;
    if (fs::is_directory(fs::symlink_status(path_ / name, ignored)))
      give_up(name, make_error_code(std::errc::is_a_directory));
    partials.push_back(
        path_ / fmt::format("{}{}-{}-{}", partial_prefix, ::getpid(), stamp, partials.size()));
    // The file must be new, so that no link is followed out of the folder.
    if (const int error = write_to_disk(partials.back(), content, O_CREAT | O_EXCL); error != 0)
      give_up(name, {error, std::generic_category()});
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    std::error_code error;
    fs::rename(partials[i], path_ / files[i].name, error);
    if (error) give_up(files[i].name, error);
  }
}

void write_file(const fs::path& path, const std::string& content) {
  std::error_code ignored;
  const std::optional<fs::path> target = end_of_links(path);
  if (target && !fs::is_other(*target, ignored)) {
    OutputFolder(target->has_parent_path() ? target->parent_path() : ".")
        .write({{target->filename().string(), content}});
  } else if (const int error = write_to_disk(path, content, O_APPEND); error != 0) {
    throw std::runtime_error(fmt::format("{}: cannot write there ({}); choose another file",
                                         path.string(), std::generic_category().message(error)));
  }
}

}  // namespace holdfast
