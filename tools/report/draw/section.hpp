#pragma once

#include <string>
#include <utility>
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
  /// With cell(item) in the row of each item.
  template <class Items, class Cell>
  void add_column(std::string title, char side, const Items& items, Cell cell) {
    add_column(std::move(title), side);
    rows.resize(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) rows[i].push_back(cell(items[i]));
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
  bool leads = false;                     ///< it is the answer, or a part of that
};

inline Section conclusion_section(std::vector<std::string> sentences) {
  return {.title = "Conclusion", .paragraphs = std::move(sentences), .leads = true};
}

/// Aligned tables and wrapped paragraphs, with the answer first.
std::string terminal_text(std::vector<Section> sections);

}  // namespace holdfast
