#include "tools/formats/text/stored_bytes.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace holdfast {

StoredBytes::StoredBytes(const Source& source)
    : source_(source), size_(source.bytes ? source.bytes->size() : source.spooled.size) {
  if (!source.bytes && !source.spooled.file) {
    std::error_code error;
    if (std::filesystem::is_directory(name(), error))
      fail_at(name(), 0, "this is a folder; name a file");
    const std::uintmax_t length = std::filesystem::file_size(name(), error);
    size_ = error ? 0 : length;
    stream_ = std::make_unique<std::ifstream>(name(), std::ios::binary);
    if (!*stream_)
      fail_at(name(), 0,
              fmt::format("cannot open the file ({}); check its name and permissions",
                          std::generic_category().message(errno)));
  }
  fill();
  check();
}

void StoredBytes::fill() {
  piece_.resize(stream_ ? piece_bytes : std::min(piece_bytes, size_ - std::min(position_, size_)));
  if (stream_) {
    stream_->read(piece_.data(), piece_bytes);
    piece_.resize(static_cast<std::size_t>(stream_->gcount()));
    failed_ = failed_ || stream_->bad();
  } else if (source_.bytes) {
    if (!piece_.empty()) source_.bytes->copy(piece_.data(), piece_.size(), position_);
  } else if (::pread(::fileno(source_.spooled.file.get()), piece_.data(), piece_.size(),
                     static_cast<off_t>(source_.spooled.offset + position_)) !=
             std::ssize(piece_)) {
    piece_.clear();
    failed_ = true;
  }
  position_ += piece_.size();
  ahead_ = true;
}

std::string_view StoredBytes::take() {
  if (!ahead_) fill();
  ahead_ = false;
  return piece_;
}

std::int64_t StoredBytes::seek(std::int64_t offset, int whence) {
  const std::size_t here = position_ - (std::exchange(ahead_, false) ? piece_.size() : 0);
  const std::size_t from = whence == SEEK_SET ? 0 : whence == SEEK_END ? size_ : here;
  const std::int64_t target = static_cast<std::int64_t>(from) + offset;
  if (stream_) stream_->clear();
  if (target < 0 || (stream_ && !stream_->seekg(target))) return -1;
  position_ = static_cast<std::size_t>(target);
  return target;
}

void StoredBytes::check() const {
  if (failed_) throw std::runtime_error(name() + ": reading the file failed");
}

void StoredBytes::fail_to_unpack(std::string_view cause) const {
  check();
  fail_at(name(), 0,
          fmt::format("the file cannot be unpacked ({}); it may be damaged, cut short or locked by "
                      "a password, so fetch it again or unpack it yourself",
                      cause));
}

}  // namespace holdfast
