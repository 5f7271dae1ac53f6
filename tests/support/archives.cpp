#include "tests/support/archives.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <memory>
#include <stdexcept>

namespace holdfast::testing {

std::string packed(const Members& members, const std::string& ending) {
  std::string bytes;
  const std::unique_ptr<archive, int (*)(archive*)> writer(archive_write_new(), archive_write_free);
  if (ending.ends_with(".gz")) archive_write_add_filter_gzip(writer.get());
  if (ending == ".bz2") archive_write_add_filter_bzip2(writer.get());
  if (ending == ".xz") archive_write_add_filter_xz(writer.get());
  if (ending == ".zst") archive_write_add_filter_zstd(writer.get());
  archive_write_set_format_by_name(writer.get(), ending == ".zip"      ? "zip"
                                                 : ending == ".tar.gz" ? "ustar"
                                                                       : "raw");
  archive_write_set_bytes_in_last_block(writer.get(), 1);
  const auto append = [](archive*, void* to, const void* data, std::size_t size) {
    static_cast<std::string*>(to)->append(static_cast<const char*>(data), size);
    return static_cast<la_ssize_t>(size);
  };
  if (archive_write_open(writer.get(), &bytes, nullptr, append, nullptr) != ARCHIVE_OK)
    throw std::runtime_error("cannot pack as " + ending);
  for (const auto& [name, content] : members) {
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    archive_entry_set_size(entry.get(), static_cast<la_int64_t>(content.size()));
    archive_write_header(writer.get(), entry.get());
    archive_write_data(writer.get(), content.data(), content.size());
  }
  archive_write_close(writer.get());
  return bytes;
}

std::string workbook(const std::string& rows, bool from_1904) {
  return packed(
      {{"xl/workbook.xml", std::string("<workbook><workbookPr date1904='") +
                               (from_1904 ? "1" : "0") +
                               "'/><sheets><sheet name='Calls' r:id='a'/><sheet name='Notes' "
                               "r:id='b'/></sheets></workbook>"},
       {"xl/_rels/workbook.xml.rels",
        "<Relationships><Relationship Id='a' Target='/xl/a.xml'/><Relationship Id='b' "
        "Target='b.xml'/>"
        "<Relationship Type='x/styles' Target='styles.xml'/>"
        "<Relationship Type='x/sharedStrings' Target='strings.xml'/></Relationships>"},
       {"xl/styles.xml",
        "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='[h]:mm:ss'/>"
        "<numFmt numFmtId='166' formatCode='d.hh:mm:ss'/>"
        "<numFmt numFmtId='165' formatCode='[Red]0 \"days\"'/></numFmts><cellXfs><xf numFmtId='0'/>"
        "<xf numFmtId='22'/><xf numFmtId='164'/><xf numFmtId='165'/><xf "
        "numFmtId='166'/></cellXfs></styleSheet>"},
       {"xl/strings.xml",
        "<sst><si><t>start</t></si><si><r><t>sa</t></r><r><t>les</t></r></si></sst>"},
       {"xl/a.xml", "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"},
       {"xl/b.xml", "<worksheet><sheetData/></worksheet>"}},
      ".zip");
}

}  // namespace holdfast::testing
