#include "tools/formats/logs/log_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/formats/logs/log_sample.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/workbook.hpp"

namespace holdfast {
namespace {

std::vector<Source> files_in(const std::vector<Source>& sources) {
  std::vector<Source> files;
  std::map<std::filesystem::path, std::string> met;
  for (const Source& given : sources) {
    std::error_code error;
    const std::filesystem::path path = std::filesystem::canonical(given.name, error);
    if (!error && !given.bytes && !met.try_emplace(path, given.name).second) {
      fail_at(given.name, 0,
              fmt::format("this is {} again, and its calls would count twice; name it once",
                          met[path]));
    }
    Source source = rereadable(given);
    source.forgiving = true;
    const std::vector<std::string> members = members_of(source);
    if (members.size() < 2 || is_workbook(members)) {
      files.push_back(source);
      continue;
    }
    if (std::ranges::count(members, "mimetype") > 0)
      fail_at(source.name, 0, "this is an OpenDocument file; save it as .xlsx or CSV");
    std::ranges::move(sources_in(source, members), std::back_inserter(files));
  }
  if (files.size() > limits::log_files) {
    fail_at(sources[0].name, 0,
            fmt::format("a log may have {} files at most; join some of them", limits::log_files));
  }
  return files;
}

/// Rotation may leave the header in the oldest file alone.
std::vector<std::string> any_header(const std::vector<Source>& files, const LogOptions& options) {
  if (files.size() == 1) return {};
  for (const Source& file : files) {
    try {
      LogLayout layout;
      find_header(sample_of(file), options, layout);
      if (!layout.header.empty()) return layout.header;
    } catch (const EmptyLog&) {
      continue;
    }
  }
  return {};
}

}  // namespace

std::vector<LogPart> parts_of(const std::vector<Source>& sources, const LogOptions& options,
                              std::vector<std::string>& notes) {
  const std::vector<Source> files = files_in(sources);
  const std::vector<std::string> header = any_header(files, options);
  std::vector<LogPart> parts;
  for (const Source& file : files) {
    try {
      parts.push_back({file, find_layout(file, options, header)});
    } catch (const EmptyLog&) {
      if (parts.empty() && &file == &files.back()) throw;
      notes.push_back(file.title() + " is empty");
      continue;
    } catch (const InvalidInput& error) {
      // The calls may be on another sheet, or in another code page.
      const std::vector<std::string> assumed = open_rows(file)->notes();
      if (assumed.empty()) throw;
      throw InvalidInput(fmt::format("{} ({})", error.what(), assumed[0]));
    }
    const auto holds = [](const LogLayout& layout) {
      return layout.count ? "counts" : layout.starts_alone() ? "starts alone" : "whole calls";
    };
    if (std::string_view(holds(parts.back().layout)) != holds(parts[0].layout)) {
      fail_at(
          file.title(), 0,
          fmt::format("this file holds {}, and {} {}; give files of one kind",
                      holds(parts.back().layout), parts[0].source.title(), holds(parts[0].layout)));
    }
  }
  return parts;
}

}  // namespace holdfast
