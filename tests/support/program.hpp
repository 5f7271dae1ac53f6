#pragma once

#include <filesystem>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace holdfast::testing {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;

  /// The JSON result, without its timing.
  nlohmann::json json() const;
};

/// Runs the program within this process. `watcher` gets its reports of progress.
Outcome program(const std::vector<std::string>& words,
                std::function<void(std::string_view)> watcher = nullptr);

/// A temporary folder.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string path(const std::string& name) const { return (folder_ / name).string(); }
  std::string write(const std::string& name, const std::string& content) const;
  std::string read(const std::string& name) const;
  /// The names in a folder, sorted.
  std::vector<std::string> list(const std::string& name) const;

 private:
  std::filesystem::path folder_;
};

/// Figure 1's link at ±20%, to which a test can append.
inline const std::string small_link = R"([link]
capacity = 5

[[class]]
name = "narrow"
size = 1
arrival_rate = 0.45
mean_holding = 60

[[class]]
name = "wide"
size = 2
arrival_rate = 0.5
mean_holding = 60

[uncertainty]
percent = 20
)";

std::string replaced(std::string text, const std::string& from, const std::string& to);
/// With the terminal's wrapped lines joined.
inline std::string unwrapped(const std::string& text) { return replaced(text, "\n  ", " "); }
/// ASCII or Latin-1 text as UTF-16.
std::string utf16(const std::string& text, bool big_endian, bool mark = true);

}  // namespace holdfast::testing
