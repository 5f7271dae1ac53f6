#include "tools/formats/text/byte_reader.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <clocale>
#include <filesystem>
#include <optional>
#include <set>
#include <system_error>
#include <utility>

#include "tools/formats/text/gunzip.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

using namespace std::string_view_literals;

bool is_packed(std::string_view head) {
  constexpr std::array marks{"\x1F\x8B"sv, "\xFD\x37zXZ\0"sv, "\x28\xB5\x2F\xFD"sv, "PK\x03\x04"sv,
                             "PK\x05\x06"sv};
  const auto has = [&](std::size_t at, std::string_view mark) {
    return head.size() > at && head.substr(at).starts_with(mark);
  };
  return std::ranges::any_of(marks, [&](std::string_view mark) { return has(0, mark); }) ||
         (has(0, "BZh") && (has(4, "1AY&SY") || has(4, "\x17rE8P\x90"))) || has(257, "ustar\0"sv) ||
         has(257, "ustar  \0"sv);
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

class ByteReader::Archive {
 public:
  explicit Archive(StoredBytes& file)
      : file_(file), handle_(archive_read_new(), archive_read_free) {
    archive* handle = handle_.get();
    if (handle == nullptr) throw std::bad_alloc();
    if (Gunzip::is_gzip(file.head())) gunzip_.emplace(file);
    for (const auto support : {archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
                               archive_read_support_filter_xz, archive_read_support_filter_zstd,
                               archive_read_support_format_zip, archive_read_support_format_tar,
                               archive_read_support_format_raw, archive_read_support_format_empty})
      support(handle);
    archive_read_set_callback_data(handle, this);
    archive_read_set_read_callback(handle, [](archive*, void* data, const void** piece) {
      auto& self = *static_cast<Archive*>(data);
      const std::string_view bytes = self.gunzip_ ? self.gunzip_->take() : self.file_.take();
      *piece = bytes.data();
      return self.has_bad_gzip() ? la_ssize_t{ARCHIVE_FATAL}
                                 : static_cast<la_ssize_t>(bytes.size());
    });
    if (file.size() > 0 && !gunzip_) {
      archive_read_set_seek_callback(
          handle, [](archive*, void* data, la_int64_t offset, int whence) {
            const la_int64_t target = static_cast<Archive*>(data)->file_.seek(offset, whence);
            return target < 0 ? ARCHIVE_FATAL : target;
          });
    }
    if (archive_read_open1(handle) != ARCHIVE_OK || has_bad_gzip()) fail();
  }
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;

  bool is_tar() const { return in_tar_; }

  /// Moves to the next file that is not hidden. Its name is empty if it is merely compressed.
  std::optional<std::string> next_member() {
    const Utf8Names names;
    // What tar passes over must be unpacked all the same, so it counts against the limit.
    for (std::string passed; in_tar_ && read_more(passed);) passed.clear();
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(handle_.get(), &entry);
    if (status == ARCHIVE_EOF) {
      // A tar ends before the checksum around it.
      while (gunzip_ && !gunzip_->take().empty())
        check_size(static_cast<double>(gunzip_->unpacked()), file_.position());
      if (has_bad_gzip()) fail();
      return std::nullopt;
    }
    if (status < ARCHIVE_WARN) fail();
    const int format = archive_format(handle_.get()) & ARCHIVE_FORMAT_BASE_MASK;

    in_tar_ = format == ARCHIVE_FORMAT_TAR;
    if (format == ARCHIVE_FORMAT_RAW) return "";
    const char* path = archive_entry_pathname(entry);
    name_ = path == nullptr ? "?" : path;
    hidden_ = archive_entry_filetype(entry) != AE_IFREG ||
              std::string_view(name_).substr(name_.rfind('/') + 1).starts_with('.');
    if (file_.size() > 0) check_size(static_cast<double>(archive_entry_size(entry)), file_.size());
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
    if (got < 0 || has_bad_gzip()) fail();
    bytes.resize(had + static_cast<std::size_t>(got));
    unpacked_ += static_cast<std::size_t>(got);
    check_size(static_cast<double>(unpacked_),
               gunzip_ ? file_.position()
                       : static_cast<std::size_t>(archive_filter_bytes(handle_.get(), -1)));
    return got > 0;
  }

 private:
  bool has_bad_gzip() const { return gunzip_ && !gunzip_->fault().empty(); }

  [[noreturn]] void fail() const {
    const char* cause =
        has_bad_gzip() ? gunzip_->fault().c_str() : archive_error_string(handle_.get());
    file_.fail_to_unpack(cause == nullptr ? "it ends too soon" : trimmed(cause));
  }

  void check_size(double unpacked, std::size_t packed) const {
    if (unpacked <= limits::unpacked_bytes + limits::packing_ratio * static_cast<double>(packed))
      return;
    fail_at(file_.name(), 0,
            fmt::format("the file unpacks to more than the limit of {} MB plus {:g} times its own "
                        "size; if it is the file you meant, unpack it yourself",
                        limits::unpacked_bytes >> 20U, limits::packing_ratio));
  }
  StoredBytes& file_;
  std::optional<Gunzip> gunzip_;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
  std::string name_;
  std::size_t unpacked_ = 0;

  bool in_tar_ = false, hidden_ = false;
};

ByteReader::ByteReader(const Source& source) : file_(std::make_unique<StoredBytes>(source)) {
  if (!is_packed(file_->head())) return;
  if (source.member.empty() && file_->size() > 0) {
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
  file_ = std::make_unique<StoredBytes>(Source::in_memory(source.name, ""));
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
  return file_->size() > 0
             ? static_cast<double>(file_->position()) / static_cast<double>(file_->size())
             : 0;
}

std::vector<std::string> members_of(const Source& source) {
  StoredBytes file(source);
  std::vector<std::string> members;
  if (!is_packed(file.head())) return members;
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

/// A zip finds a member by its name at once. A tar would be unpacked from its start for each, and
/// may hold a name twice, so it is unpacked once, into a temporary file.
std::vector<Source> sources_in(const Source& archive, const std::vector<std::string>& members) {
  StoredBytes file(archive);
  ByteReader::Archive reader(file);
  std::optional<std::string> name = reader.next_visible();
  std::vector<Source> sources;
  if (!reader.is_tar() && std::set(members.begin(), members.end()).size() == members.size()) {
    for (const std::string& member : members) sources.emplace_back(archive).member = member;
    return sources;
  }
  const auto fail = [&] {
    throw std::runtime_error(
        fmt::format("{}: unpacking it into a temporary file failed ({}); make room there, or "
                    "unpack it yourself",
                    archive.name, std::generic_category().message(errno)));
  };
  std::FILE* opened = std::tmpfile();
  if (opened == nullptr) fail();
  Spooled part{.file = {opened, [](std::FILE* own) { std::fclose(own); }}};
  for (; name; name = reader.next_visible()) {
    part.offset += std::exchange(part.size, 0);
    for (std::string bytes; reader.read_more(bytes); bytes.clear()) {
      if (std::fwrite(bytes.data(), 1, bytes.size(), opened) != bytes.size()) fail();
      part.size += bytes.size();
    }
    sources.push_back({.name = archive.name + "/" + *name,
                       .encoding = archive.encoding,
                       .sheet = archive.sheet,
                       .forgiving = archive.forgiving,
                       .spooled = part,
                       .separator = archive.separator});
  }
  if (std::fflush(opened) != 0) fail();
  return sources;
}

Source rereadable(Source source) {
  std::error_code error;
  if (source.bytes || !std::filesystem::is_other(source.name, error)) return source;
  StoredBytes file(source);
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
