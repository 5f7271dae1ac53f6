#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/formats/results/output_folder.hpp"
#include "tools/report/draw/plot.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What it takes to get a result again.
struct Provenance {
  std::string command_line;
  std::string scenario_text;
};

/// report.html, which needs no network and runs no script, and each of its plots as an SVG file.
class Page {
 public:
  explicit Page(std::string title);

  void conclude(const std::vector<std::string>& sentences);
  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void add(const Section& section);
  void add_if_filled(const Section& section);
  void add(const Figures& figures);
  /// Says so in each plot from now on, since a plot is also a file by itself. "" ends that.
  void show_only(const std::string& point);
  std::vector<OutputFile> finish(const Provenance& provenance, std::optional<std::uint64_t> seed);

 private:
  void table(const Table& table);
  void listing(std::string_view text);

  std::string title_, body_, caption_;
  std::vector<OutputFile> files_;
  FileNames names_;
};

}  // namespace holdfast
