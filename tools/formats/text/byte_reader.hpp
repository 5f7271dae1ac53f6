#pragma once

#include <vector>

#include "tools/formats/text/source.hpp"

namespace holdfast {

class StoredBytes;

/// A source's bytes, piece by piece. What gzip, bzip2, xz, zstd, zip or tar packed is unpacked on
/// the way, whatever the file is called.
class ByteReader {
 public:
  explicit ByteReader(const Source& source);
  ~ByteReader();
  ByteReader(const ByteReader&) = delete;
  ByteReader& operator=(const ByteReader&) = delete;

  /// Appends the next piece. False if there is none.
  bool read_more(std::string& bytes);
  /// The share of the file read so far, or 0 if its size is unknown.
  double progress() const;

  class Archive;

 private:
  std::unique_ptr<StoredBytes> file_;
  std::unique_ptr<Archive> archive_;
};

/// The files in a zip or tar archive, without hidden ones. Empty for any other source.
std::vector<std::string> members_of(const Source& source);

/// The files in an archive, each as a source that is quick to open again. `members` are its
/// members_of().
std::vector<Source> sources_in(const Source& archive, const std::vector<std::string>& members);

/// A source that can be read twice: the same, or in memory if it is a pipe.
Source rereadable(Source source);

/// The name without an ending such as ".gz".
std::string_view unpacked_name(std::string_view name);

}  // namespace holdfast
