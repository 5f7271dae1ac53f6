#include "tools/report/draw/section.hpp"

#include <algorithm>
#include <map>

namespace holdfast {

Table with_alike_policies_joined(Table table) {
  using Cells = std::vector<std::string>;
  const auto column = std::ranges::find(table.header, "policy") - table.header.begin();
  if (column == std::ssize(table.header)) return table;
  // The columns before the policy's tell the points of a sweep apart.
  const auto point_of = [&](const Cells& row) { return Cells(row.begin(), row.begin() + column); };
  const auto owner_of = [&](const Cells& row) {
    return Cells(row.begin(), row.begin() + column + 1);
  };
  std::map<Cells, Cells> content;  // by owner
  std::vector<Cells> owners;
  for (const Cells& row : table.rows) {
    const auto [entry, is_new] = content.try_emplace(owner_of(row), point_of(row));
    if (is_new) owners.push_back(entry->first);
    entry->second.insert(entry->second.end(), row.begin() + column + 1, row.end());
  }
  std::map<Cells, Cells> first_with;  // by content
  std::map<Cells, std::string> labels;
  for (const Cells& owner : owners) {
    std::string& label = labels[first_with.try_emplace(content[owner], owner).first->second];
    label += (label.empty() ? "" : ", ") + owner.back();
  }
  std::erase_if(table.rows, [&](const Cells& row) { return !labels.contains(owner_of(row)); });
  for (Cells& row : table.rows) row[static_cast<std::size_t>(column)] = labels[owner_of(row)];
  return table;
}

}  // namespace holdfast
