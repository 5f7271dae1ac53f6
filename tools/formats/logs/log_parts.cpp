#include "tools/formats/logs/log_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/formats/logs/log_sample.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/switch_log.hpp"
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

SwitchLines switch_lines_in(const Source& file) {
  return file.member.empty() && is_workbook(members_of(file)) ? SwitchLines{}
                                                              : find_switch_lines(file);
}

/// A switch's first call may come after any number of other lines, and later ones may say more.
LogPart part_in(Source file, const LogOptions& options, const std::vector<std::string>& header) {
  try {
    LogLayout layout = find_layout(file, options, header);
    if (!layout.is_exported) return {file, std::move(layout)};
    file.telling_line = switch_lines_in(file).fullest_call;
  } catch (const EmptyLog&) {
    throw;
  } catch (const InvalidInput& error) {
    const SwitchLines lines = switch_lines_in(file);
    file.telling_line = lines.fullest_call;
    if (!file.telling_line.empty()) return {file, find_layout(file, options, header)};
    if (lines.any_marked)
      fail_at(file.title(), 0,
              "no holdfast-call line has a known class and an outcome; set each call's class "
              "before the exported piece runs, as its comments say");
    // The calls may be on another sheet, or in another code page.
    const std::vector<std::string> assumed = open_rows(file)->notes();
    if (assumed.empty()) throw;
    throw InvalidInput(fmt::format("{} ({})", error.what(), assumed[0]));
  }
  return {file, find_layout(file, options, header)};
}

}  // namespace

std::vector<LogPart> parts_of(const std::vector<Source>& sources, const LogOptions& options,
                              std::vector<std::string>& notes) {
  const std::vector<Source> files = files_in(sources);
  const std::vector<std::string> header = any_header(files, options);
  std::vector<LogPart> parts;
  for (const Source& file : files) {
    try {
      parts.push_back(part_in(file, options, header));
    } catch (const EmptyLog&) {
      if (parts.empty() && &file == &files.back()) throw;
      notes.push_back(fmt::format("the file {} is empty", file.title()));
      continue;
    } catch (const InvalidInput&) {
      // A rotated file may hold only the switch's other lines.
      const auto has_calls = [](const Source& own) {
        return !switch_lines_in(own).fullest_call.empty();
      };
      if (files.size() == 1 || has_calls(file) || std::ranges::none_of(files, has_calls)) throw;
      notes.push_back(
          fmt::format("the file {} records no call, and was passed over", file.title()));
      continue;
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
