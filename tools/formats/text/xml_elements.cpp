#include "tools/formats/text/xml_elements.hpp"

#include <fmt/format.h>

#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

[[noreturn]] void damaged(const std::string& file, std::string_view cause) {
  fail_at(file, 0,
          fmt::format("the workbook is damaged ({}); save it again, or as CSV", lower_case(cause)));
}

void parse(pugi::xml_document& document, std::string_view text, const std::string& file) {
  const pugi::xml_parse_result result = document.load_buffer(
      text.data(), text.size(),
      pugi::parse_default | pugi::parse_fragment | pugi::parse_ws_pcdata_single);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) damaged(file, result.description());
}

bool read_within_limit(ByteReader& bytes, std::string& text, const std::string& file) {
  if (text.size() > limits::line_bytes)
    damaged(file,
            fmt::format("an element passes the limit of {} megabytes", limits::line_bytes >> 20U));
  return bytes.read_more(text);
}

}  // namespace

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child.name()) == name; });
}

XmlElements::XmlElements(const Source& source, std::string name)
    : file_(source.title()), name_(std::move(name)), bytes_(source) {}

std::size_t XmlElements::find_opening() {
  for (std::size_t at = buffer_.find('<'); at != npos;) {
    const std::size_t end = buffer_.find_first_of(" \t\r\n/><", at + 1);
    if (end == npos) break;
    const std::string_view tag = std::string_view(buffer_).substr(at + 1, end - at - 1);
    if (local_name(tag) == name_) {
      closing_ = fmt::format("</{}>", tag);
      return at;
    }
    at = buffer_.find('<', end);
  }
  return npos;
}

/// Empty elements have no closing tag, so the last that opens marks an end too.
std::size_t XmlElements::end_of_whole_elements() const {
  const std::size_t closed = buffer_.rfind(closing_);
  const std::size_t opened = buffer_.rfind("<" + closing_.substr(2, closing_.size() - 3) + " ");
  if (closed == npos) return opened;
  return opened != npos && opened > closed ? opened : closed + closing_.size();
}

bool XmlElements::parse_more() {
  while (read_within_limit(bytes_, buffer_, file_)) {
    const std::size_t start = find_opening();
    const std::size_t end = start == npos ? npos : end_of_whole_elements();
    if (end == npos || end <= start) continue;
    parse(run_, std::string_view(buffer_).substr(start, end - start), file_);
    buffer_.erase(0, end);
    return true;
  }
  // What is left must close the document, or rows were cut off.
  const std::size_t last_tag = buffer_.rfind('<');
  const bool open = find_opening() != npos && buffer_.find("/>") == npos;
  if (open || last_tag == npos || buffer_.find('/', last_tag) == npos ||
      buffer_.find('>', last_tag) == npos)
    damaged(file_, "it ends too soon");
  return false;
}

pugi::xml_node XmlElements::next() {
  do {
    current_ = current_.next_sibling();
    if (!current_ && !parse_more()) return {};
    if (!current_) current_ = run_.first_child();
  } while (local_name(current_.name()) != name_);
  return current_;
}

pugi::xml_document read_xml(const Source& source) {
  ByteReader bytes(source);
  std::string text;
  while (read_within_limit(bytes, text, source.title())) {
  }
  pugi::xml_document document;
  parse(document, text, source.title());
  return document;
}

}  // namespace holdfast
