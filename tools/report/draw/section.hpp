#pragma once

#include <string>
#include <vector>

namespace holdfast {

struct Table {
  /// One letter per column: l or r for its alignment.
  std::string alignment;
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;

  void add_column(std::string title, char side) {
    header.push_back(std::move(title));
    alignment += side;
  }
};

/// Policies whose rows are all the same share them, under their names side by side.
Table with_alike_policies_joined(Table table);

/// A part of a report, for the terminal or the page. All of it is plain text, escaped when shown.
struct Section {
  std::string title;
  std::vector<std::string> paragraphs = {};
  Table table = {};
  std::vector<std::string> drawing = {};  ///< lines that need a fixed-width font
};

/// Aligned tables and wrapped paragraphs.
std::string terminal_text(const std::vector<Section>& sections);

}  // namespace holdfast
