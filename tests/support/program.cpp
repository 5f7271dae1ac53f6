#include "tests/support/program.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "tools/cli/command.hpp"

namespace holdfast::testing {

nlohmann::json Outcome::json() const {
  if (out.empty()) throw std::runtime_error("no result: " + err);
  nlohmann::json result = nlohmann::json::parse(out);
  result.erase("timing");
  return result;
}

Outcome program(const std::vector<std::string>& words,
                std::function<void(std::string_view)> watcher) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = run_program(words, {.out = out, .err = err, .watcher = std::move(watcher)});
  return {status, out.str(), err.str()};
}

Scratch::Scratch() {
  std::string name = (std::filesystem::temp_directory_path() / "holdfast-test-XXXXXX").string();
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("no temporary folder");
  folder_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string Scratch::read(const std::string& name) const {
  std::ostringstream content;
  content << std::ifstream(path(name), std::ios::binary).rdbuf();
  return content.str();
}

std::vector<std::string> Scratch::list(const std::string& name) const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(path(name)))
    names.push_back(entry.path().filename().string());
  std::ranges::sort(names);
  return names;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  if (text.find(from) == std::string::npos) throw std::logic_error("the text has no " + from);
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string utf16(const std::string& text, bool big_endian, bool mark) {
  std::string bytes;
  if (mark) bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : text) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

}  // namespace holdfast::testing
