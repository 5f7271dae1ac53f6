#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace holdfast {

/// Marks the rows that an earlier file has too, where the two are exports that overlap: from one's
/// first row on, both agree until either ends. `ends` counts the rows up to the end of each file.
template <class Row, class Same>
std::vector<bool> rows_in_overlap(const std::vector<Row>& rows, std::span<const std::size_t> ends,
                                  Same are_same) {
  constexpr std::ptrdiff_t fewest_rows = 5;
  struct File {
    std::span<const Row> rows;
    Row first, last;
  };
  std::vector<File> files;
  for (std::size_t i = 0, begin = 0; i < ends.size(); begin = ends[i++]) {
    if (ends[i] == begin) continue;
    const std::span own = std::span(rows).subspan(begin, ends[i] - begin);
    const auto [first, last] = std::ranges::minmax(own, {}, &Row::start);
    files.push_back({own, first, last});
  }
  std::vector<bool> is_repeated(rows.size());
  for (const File& one : files) {
    for (const File& other : files) {
      if (&one == &other || other.rows[0].start < one.first.start ||
          other.rows[0].start > one.last.start)
        continue;
      for (std::span rest = one.rows; std::ssize(rest) >= fewest_rows; rest = rest.subspan(1)) {
        const auto [at, in_other] = std::ranges::mismatch(rest, other.rows, are_same);
        const std::ptrdiff_t run = at - rest.begin();
        // Rows that are all alike may well be so in two files.
        if (run >= fewest_rows && (at == rest.end() || in_other == other.rows.end()) &&
            rest[0].start != (at - 1)->start)
          std::fill_n(
              is_repeated.begin() + (std::max(rest.data(), other.rows.data()) - rows.data()), run,
              true);
        if (run >= fewest_rows) break;
      }
    }
  }
  return is_repeated;
}

}  // namespace holdfast
