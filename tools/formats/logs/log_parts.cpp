#include "tools/formats/logs/log_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/formats/logs/log_sample.hpp"
#include "tools/formats/logs/switch_log.hpp"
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
    if (members.size() < 2 || is_workbook(source)) {
      files.push_back(source);
      continue;
    }
    if (std::ranges::count(members, "mimetype") > 0)
      fail_at(source.name, 0, "this is an OpenDocument file; save it as .xlsx or CSV");
    std::ranges::move(sources_in(source, members), std::back_inserter(files));
  }
  if (files.size() > limits::files) {
    fail_at(sources[0].name, 0,
            fmt::format("a log may have {} files at most; join some of them", limits::files));
  }
  return files;
}

/// Rotation may leave the header in the oldest file alone.
std::vector<std::string> any_header(const std::vector<Source>& files, const LogOptions& options) {
  if (files.size() == 1) return {};
  for (const Source& file : files) {
    try {
      LogLayout layout;
      if (find_header(sample_of({file, options}), options, layout) > 0) return layout.header;
    } catch (const InvalidInput&) {
      continue;
    }
  }
  return {};
}

SwitchLines switch_lines_in(const Source& file) {
  return is_workbook(file) ? SwitchLines{} : find_switch_lines(file);
}

/// A program's first call may come after any number of other lines, and a switch's later ones may
/// say more.
LogPart part_in(const Source& file, const LogOptions& options,
                const std::vector<std::string>& header) {
  LogSource source(file, options);
  try {
    LogLayout layout = find_layout(source, options, header);
    if (!layout.is_exported) return {source, std::move(layout)};
    source.go_by(switch_lines_in(file).fullest_call);
  } catch (const EmptyLog&) {
    throw;
  } catch (const InvalidInput& error) {
    const SwitchLines lines = switch_lines_in(file);
    if (!lines.fullest_call.empty()) {
      source.go_by(lines.fullest_call);
    } else if (lines.any_marked) {
      fail_at(file.title(), 0,
              "no holdfast-call line has a known class and an outcome; set each call's class "
              "before the exported piece runs, as its comments say");
    } else if (LogSource lenient = source.known ? source : LogSource(file, options, true);
               !source.known && lenient.known) {
      source = std::move(lenient);
    } else {
      // The calls may be on another sheet, or in another code page.
      const std::vector<std::string> assumed = source.open()->notes();
      if (assumed.empty()) throw;
      throw InvalidInput(fmt::format("{} ({})", error.what(), assumed[0]));
    }
  }
  return {source, find_layout(source, options, header)};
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
      return layout.has_counts()     ? "counts"
             : layout.starts_alone() ? "starts alone"
                                     : "whole calls";
    };
    if (std::string_view(holds(parts.back().layout)) != holds(parts[0].layout)) {
      fail_at(file.title(), 0,
              fmt::format("this file holds {}, and {} {}; give files of one kind",
                          holds(parts.back().layout), parts[0].source.file.title(),
                          holds(parts[0].layout)));
    }
  }
  return parts;
}

}  // namespace holdfast
