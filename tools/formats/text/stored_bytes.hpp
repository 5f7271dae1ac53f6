#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <string>
#include <string_view>
#include "tools/formats/text/source.hpp"

namespace holdfast {

inline constexpr std::size_t piece_bytes = 1 << 18;

/// A source's bytes as they are stored, with one piece read ahead.
class StoredBytes {
 public:
  explicit StoredBytes(const Source& source);

  /// The first piece, before any is taken.
  std::string_view head() const { return piece_; }
  /// Valid until the next call. Empty at the end, and after a failure, which check() then reports.
  std::string_view take();
  /// As lseek, and negative if it fails.
  std::int64_t seek(std::int64_t offset, int whence);
  void check() const;
  /// Throws InvalidInput, with the advice for a packed file that is damaged.
  [[noreturn]] void fail_to_unpack(std::string_view cause) const;

  const std::string& name() const { return source_.name; }
  /// 0 for a pipe.
  std::size_t size() const { return size_; }
  std::size_t position() const { return position_; }

 private:
  void fill();

  Source source_;
  std::unique_ptr<std::istream> stream_;  // of a path
  std::string piece_;
  std::size_t size_ = 0, position_ = 0;
  bool ahead_ = false, failed_ = false;
};

}  // namespace holdfast
