#include "tools/formats/text/byte_reader.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <clocale>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <system_error>
#include <utility>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece_bytes = 1 << 18;

bool is_packed(std::string_view head) {
  constexpr std::array marks{"\x1F\x8B"sv, "\xFD\x37zXZ\0"sv, "\x28\xB5\x2F\xFD"sv, "PK\x03\x04"sv,
                             "PK\x05\x06"sv};
  const auto has = [&](std::size_t at, std::string_view mark) {
    return head.size() > at && head.substr(at).starts_with(mark);
  };
  return std::ranges::any_of(marks, [&](std::string_view mark) { return has(0, mark); }) ||
         (has(0, "BZh") && has(4, "1AY&SY")) || has(257, "ustar\0"sv) || has(257, "ustar  \0"sv);
}

/// libarchive gives names in the thread's locale, and none at all if that cannot spell them.
class Utf8Names {
 public:
  Utf8Names() : before_(uselocale(utf8())) {}
  ~Utf8Names() { uselocale(before_); }
  Utf8Names(const Utf8Names&) = delete;
  Utf8Names& operator=(const Utf8Names&) = delete;

 private:
  static locale_t utf8() {
    static locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return locale;
  }
  locale_t before_;
};

}  // namespace

/// The bytes as they are stored, with one piece read ahead.
class ByteReader::File {
 public:
  explicit File(const Source& source) : name(source.name) {
    if (source.bytes) {
      size = source.bytes->size();
      stream = std::make_unique<std::istringstream>(*source.bytes);
    } else {
      std::error_code error;
      if (std::filesystem::is_directory(name, error))
        fail_at(name, 0, "this is a folder; name a file");
      const std::uintmax_t length = std::filesystem::file_size(name, error);
      size = error ? 0 : length;
      stream = std::make_unique<std::ifstream>(name, std::ios::binary);
      if (!*stream) {
        fail_at(name, 0,
                fmt::format("cannot open the file ({}); check its name and permissions",
                            std::generic_category().message(errno)));
      }
    }
    fill();
    check();
  }

  /// Valid until the next call.
  std::string_view take() {
    if (!std::exchange(ahead_, false)) fill();
    ahead_ = false;
    return piece;
  }
  std::int64_t seek(std::int64_t offset, int whence) {
    const std::size_t here = position - (std::exchange(ahead_, false) ? piece.size() : 0);
    const std::size_t from = whence == SEEK_SET ? 0 : whence == SEEK_END ? size : here;
    const std::int64_t target = static_cast<std::int64_t>(from) + offset;
    stream->clear();
    if (target < 0 || !stream->seekg(target)) return ARCHIVE_FATAL;
    position = static_cast<std::size_t>(target);
    return target;
  }
  void check() const {
    if (stream->bad()) throw std::runtime_error(name + ": reading the file failed");
  }

  std::string name;
  std::unique_ptr<std::istream> stream;
  std::string piece;
  std::size_t size = 0;  ///< 0 for a pipe
  std::size_t position = 0;

 private:
  void fill() {
    piece.resize(piece_bytes);
    stream->read(piece.data(), piece_bytes);
    piece.resize(static_cast<std::size_t>(stream->gcount()));
    position += piece.size();
    ahead_ = true;
  }
  bool ahead_ = false;
};

class ByteReader::Archive {
 public:
  explicit Archive(File& file) : file_(file), handle_(archive_read_new(), archive_read_free) {
    archive* handle = handle_.get();
    if (handle == nullptr) throw std::bad_alloc();
    for (const auto support : {archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
                               archive_read_support_filter_xz, archive_read_support_filter_zstd,
                               archive_read_support_format_zip, archive_read_support_format_tar,
                               archive_read_support_format_raw, archive_read_support_format_empty})
      support(handle);
    archive_read_set_callback_data(handle, &file);
    archive_read_set_read_callback(handle, [](archive*, void* data, const void** piece) {
      const std::string_view bytes = static_cast<File*>(data)->take();
      *piece = bytes.data();
      return static_cast<la_ssize_t>(bytes.size());
    });
    if (file.size > 0) {
      archive_read_set_seek_callback(handle,
                                     [](archive*, void* data, la_int64_t offset, int whence) {
                                       return static_cast<File*>(data)->seek(offset, whence);
                                     });
    }
    if (archive_read_open1(handle) != ARCHIVE_OK) fail();
  }

  /// Moves to the next file that is not hidden. Its name is empty if it is merely compressed.
  std::optional<std::string> next_member() {
    const Utf8Names names;
    // What tar passes over must be unpacked all the same, so it counts against the limit.
    for (std::string passed; in_tar_ && read_more(passed);) passed.clear();
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(handle_.get(), &entry);
    if (status == ARCHIVE_EOF) return std::nullopt;
    if (status < ARCHIVE_WARN) fail();
    const int format = archive_format(handle_.get()) & ARCHIVE_FORMAT_BASE_MASK;
    merely_compressed_ = format == ARCHIVE_FORMAT_RAW;
    in_tar_ = format == ARCHIVE_FORMAT_TAR;
    if (merely_compressed_) return "";
    const char* path = archive_entry_pathname(entry);
    name_ = path == nullptr ? "?" : path;
    hidden_ = archive_entry_filetype(entry) != AE_IFREG ||
              std::string_view(name_).substr(name_.rfind('/') + 1).starts_with('.');
    if (file_.size > 0) check_size(static_cast<double>(archive_entry_size(entry)), file_.size);
    return name_;
  }
  std::optional<std::string> next_visible() {
    std::optional<std::string> name = next_member();
    while (name && hidden_) name = next_member();
    return name;
  }

  bool read_more(std::string& bytes) {
    const std::size_t had = bytes.size();
    bytes.resize(had + piece_bytes);
    const la_ssize_t got = archive_read_data(handle_.get(), &bytes[had], piece_bytes);
    if (got < 0) fail();
    bytes.resize(had + static_cast<std::size_t>(got));
    unpacked_ += static_cast<std::size_t>(got);
    check_size(static_cast<double>(unpacked_),
               static_cast<std::size_t>(archive_filter_bytes(handle_.get(), -1)));
    if (merely_compressed_ && archive_filter_code(handle_.get(), 0) == ARCHIVE_FILTER_GZIP) {
      checksum_ =
          crc32_z(checksum_, reinterpret_cast<const Bytef*>(&bytes[had]), bytes.size() - had);
      if (got == 0) check_gzip_trailer();
    }
    return got > 0;
  }

 private:
  [[noreturn]] void fail(const char* cause = nullptr) const {
    file_.check();
    if (cause == nullptr) cause = archive_error_string(handle_.get());
    fail_at(
        file_.name, 0,
        fmt::format("the file cannot be unpacked ({}); it may be damaged, cut short or locked by "
                    "a password, so fetch it again or unpack it yourself",
                    cause == nullptr ? "it ends too soon" : trimmed(cause)));
  }
  void check_size(double unpacked, std::size_t packed) const {
    if (unpacked <= limits::unpacked_bytes + limits::packing_ratio * static_cast<double>(packed))
      return;
    fail_at(file_.name, 0,
            fmt::format("the file unpacks to more than the limit of {} MB plus {:g} times its own "
                        "size; if it is the file you meant, unpack it yourself",
                        limits::unpacked_bytes >> 20U, limits::packing_ratio));
  }
  /// libarchive leaves gzip's checksum unread. The last one is the whole file's if its length is.
  void check_gzip_trailer() {
    if (file_.size < 8 || file_.seek(-8, SEEK_END) < 0) return;
    const std::string_view trailer = file_.take();
    const auto word = [&](std::size_t at) {
      std::uint32_t value = 0;
      for (std::size_t i = 4; i-- > 0;)
        value = value << 8U | static_cast<unsigned char>(trailer[at + i]);
      return value;
    };
    if (trailer.size() == 8 && unpacked_ > 0 && word(4) == static_cast<std::uint32_t>(unpacked_) &&
        word(0) != checksum_)
      fail("its checksum is wrong");
  }

  File& file_;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
  std::string name_;
  std::size_t unpacked_ = 0;
  uLong checksum_ = 0;
  bool merely_compressed_ = false, in_tar_ = false, hidden_ = false;
};

ByteReader::ByteReader(const Source& source) : file_(std::make_unique<File>(source)) {
  if (!is_packed(file_->piece)) return;
  if (source.member.empty() && file_->size > 0) {
    if (const std::vector<std::string> members = members_of(source); members.size() > 1) {
      fail_at(source.name, 0,
              fmt::format("this is a workbook, or an archive of several files ({}); save the table "
                          "as CSV, or unpack the file you mean",
                          listed(members, "and")));
    }
  }
  archive_ = std::make_unique<Archive>(*file_);
  while (const std::optional<std::string> name = archive_->next_visible()) {
    if (source.member.empty() || *name == source.member) return;
  }
  if (!source.member.empty())
    fail_at(source.name, 0,
            fmt::format("its part {} is missing; save the file again", in_quotes(source.member)));
  archive_.reset();
  file_ = std::make_unique<File>(Source::in_memory(source.name, ""));
}

ByteReader::~ByteReader() = default;

bool ByteReader::read_more(std::string& bytes) {
  if (archive_) return archive_->read_more(bytes);
  const std::string_view piece = file_->take();
  file_->check();
  bytes += piece;
  return !piece.empty();
}

double ByteReader::progress() const {
  return file_->size > 0 ? static_cast<double>(file_->position) / static_cast<double>(file_->size)
                         : 0;
}

std::vector<std::string> members_of(const Source& source) {
  ByteReader::File file(source);
  std::vector<std::string> members;
  if (!is_packed(file.piece)) return members;
  ByteReader::Archive archive(file);
  for (auto name = archive.next_visible(); name && !name->empty(); name = archive.next_visible()) {
    if (members.size() == limits::archive_members) {
      fail_at(source.name, 0,
              fmt::format("the archive holds more than the limit of {} files; unpack it yourself",
                          limits::archive_members));
    }
    members.push_back(*name);
  }
  return members;
}

Source rereadable(Source source) {
  std::error_code error;
  if (source.bytes || !std::filesystem::is_other(source.name, error)) return source;
  ByteReader::File file(source);
  std::string bytes;
  for (std::string_view piece = file.take(); !piece.empty(); piece = file.take()) {
    bytes += piece;
    if (bytes.size() > limits::drn_bytes) {
      fail_at(source.name, 0,
              fmt::format("a pipe may bring {} MB at most; save it as a file",
                          limits::drn_bytes >> 20U));
    }
  }
  file.check();
  source.bytes = std::make_shared<const std::string>(std::move(bytes));
  return source;
}

std::string_view unpacked_name(std::string_view name) {
  for (const std::string_view ending : {".gz", ".bz2", ".xz", ".zst", ".zip"}) {
    if (lower_case(name).ends_with(ending)) return name.substr(0, name.size() - ending.size());
  }
  return name;
}

}  // namespace holdfast
