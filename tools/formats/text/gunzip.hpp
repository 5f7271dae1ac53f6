#pragma once

#include <memory>
#include <string>
#include <string_view>
#include "tools/formats/text/stored_bytes.hpp"

struct z_stream_s;

namespace holdfast {

/// Unpacks gzip through zlib, which checks every member's checksum where libarchive checks none.
class Gunzip {
 public:
  /// Keeps a reference to the bytes.
  explicit Gunzip(StoredBytes& stored);
  ~Gunzip();
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;

  static bool is_gzip(std::string_view head) { return head.starts_with("\x1F\x8B"); }

  /// Valid until the next call. Empty at the end, and after a fault.
  std::string_view take();
  /// Empty if there was none.
  const std::string& fault() const { return fault_; }
  std::size_t unpacked() const { return unpacked_; }

 private:
  StoredBytes& stored_;
  std::unique_ptr<z_stream_s> stream_;
  std::string piece_, fault_;
  std::size_t unpacked_ = 0;
  bool between_members_ = false, ended_ = false;
};

}  // namespace holdfast
