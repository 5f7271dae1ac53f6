#include "tools/formats/results/file_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "tools/formats/results/packed_result.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

std::uint64_t checksum_of(const std::string& family, const std::string& name,
                          std::string_view content) {
  return fingerprint(content, fingerprint(family + "/" + name));
}

/// holdfast makes no links, so one is a user's, wherever it leads.
bool is_plain_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(fs::symlink_status(path, ignored));
}

}  // namespace

std::string bytes_of(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return std::move(bytes).str();
}

FileRecord::FileRecord(fs::path folder) : folder_(std::move(folder)) {
  if (!is_plain_file(folder_ / file_name)) return;
  std::ifstream file(folder_ / file_name);
  for (std::string line; std::getline(file, line);) {
    std::istringstream cells(line);
    Entry entry;
    std::string name;
    cells >> std::hex >> entry.checksum >> std::dec >> entry.size >> entry.family;
    if (std::getline(cells.ignore(), name) && name.find('/') == std::string::npos)
      entries_.emplace(std::move(name), std::move(entry));
  }
}

bool FileRecord::owns(const std::string& name) const {
  const fs::path path = folder_ / name;
  std::error_code ignored;
  const auto [first, last] = entries_.equal_range(name);
  return is_plain_file(path) && std::any_of(first, last, [&](const auto& listed) {
           const Entry& entry = listed.second;
           return fs::file_size(path, ignored) == entry.size &&
                  checksum_of(entry.family, name, bytes_of(path)) == entry.checksum;
         });
}

std::vector<std::string> FileRecord::names_in(const std::string& family) const {
  std::vector<std::string> names;
  for (auto first = entries_.begin(); first != entries_.end();) {
    const auto last = entries_.upper_bound(first->first);
    // After a kill, two families may list one name.
    if (std::all_of(first, last, [&](const auto& own) { return own.second.family == family; }))
      names.push_back(first->first);
    first = last;
  }
  return names;
}

void FileRecord::add(const std::string& family, const std::string& name, std::string_view content) {
  entries_.emplace(name, Entry{family, content.size(), checksum_of(family, name, content)});
}

void FileRecord::forget_missing() {
  std::erase_if(entries_, [&](const auto& own) { return !is_plain_file(folder_ / own.first); });
}

std::string FileRecord::text() const {
  std::string text = "# The files that holdfast wrote here. It replaces or removes no others.\n";
  for (const auto& [name, entry] : entries_)
    text += fmt::format("{:016x} {} {} {}\n", entry.checksum, entry.size, entry.family, name);
  return text;
}

}  // namespace holdfast
