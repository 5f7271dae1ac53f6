#include "tools/formats/text/gunzip.hpp"

#include <zlib.h>
#include <new>

namespace holdfast {

Gunzip::Gunzip(StoredBytes& stored) : stored_(stored), stream_(std::make_unique<z_stream>()) {
  constexpr int gzip_only = 16 + MAX_WBITS;
  if (inflateInit2_(stream_.get(), gzip_only, ZLIB_VERSION, sizeof(z_stream)) != Z_OK)
    throw std::bad_alloc();
}

Gunzip::~Gunzip() { inflateEnd(stream_.get()); }

std::string_view Gunzip::take() {
  z_stream& stream = *stream_;
  piece_.resize(piece_bytes);
  stream.next_out = reinterpret_cast<Bytef*>(piece_.data());
  stream.avail_out = piece_bytes;
  while (stream.avail_out > 0 && !ended_) {
    if (stream.avail_in == 0) {
      const std::string_view packed = stored_.take();
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
      stream.avail_in = static_cast<uInt>(packed.size());
    }
    // Tapes and some programs pad the last member with zeros.
    for (; between_members_ && stream.avail_in > 1 && *stream.next_in == 0; --stream.avail_in)
      ++stream.next_in;
    if (between_members_ && stream.avail_in == 1 && *stream.next_in == 0) {
      stream.avail_in = 0;
      continue;
    }
    if (between_members_ && stream.avail_in == 0) {
      ended_ = true;
      break;
    }
    const int status = inflate(&stream, Z_NO_FLUSH);
    between_members_ = status == Z_STREAM_END;
    if (between_members_) inflateReset(&stream);
    if (status == Z_OK || between_members_) continue;
    const std::string_view said = stream.msg != nullptr ? stream.msg : "it ends too soon";
    fault_ = said == "incorrect data check"     ? "its checksum is wrong"
             : said == "incorrect header check" ? "what follows its packed data is not gzip"
                                                : said;
    ended_ = true;
  }
  piece_.resize(fault_.empty() ? piece_bytes - stream.avail_out : 0);
  unpacked_ += piece_.size();
  return piece_;
}

}  // namespace holdfast
