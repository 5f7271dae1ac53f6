#include "tools/formats/text/xml_reader.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <utility>

#include "tools/formats/text/limits.hpp"

namespace holdfast {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string_view XmlReader::Attributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == name) return pair[1];
  }
  return {};
}

/// An exception must not pass through Expat, which is C.
template <class Handle>
void XmlReader::guarded(void* reader, Handle handle) {
  XmlReader& self = *static_cast<XmlReader*>(reader);
  try {
    if (!self.failure_) handle(self);
  } catch (...) {
    self.failure_ = std::current_exception();
    XML_StopParser(self.parser_, XML_FALSE);
  }
}

XmlReader::XmlReader(const Source& source, Opens opens, Closes closes)
    : file_(source.title()),
      bytes_(source),
      opens_(std::move(opens)),
      closes_(std::move(closes)),
      parser_(XML_ParserCreate(nullptr)) {
  if (parser_ == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser_, this);
  XML_SetElementHandler(
      parser_,
      [](void* reader, const char* name, const char** pairs) {
        guarded(reader, [&](XmlReader& self) {
          self.text_.clear();
          self.bytes_since_tag_ = 0;
          self.opens_(local_name(name), Attributes(pairs));
        });
      },
      [](void* reader, const char* name) {
        guarded(reader, [&](XmlReader& self) {
          if (self.closes_) self.closes_(local_name(name), self.text_);
        });
      });
  XML_SetCharacterDataHandler(parser_, [](void* reader, const char* text, int length) {
    guarded(reader,
            [&](XmlReader& self) { self.text_.append(text, static_cast<std::size_t>(length)); });
  });
}

XmlReader::~XmlReader() { XML_ParserFree(parser_); }

void XmlReader::pause() { XML_StopParser(parser_, XML_TRUE); }

bool XmlReader::read() {
  const auto damaged = [&](std::string_view cause) {
    fail_at(file_, 0, fmt::format("the workbook is damaged ({}); save it again, or as CSV", cause));
  };
  while (is_paused_ || !has_ended_) {
    std::string piece;
    if (!is_paused_) has_ended_ = !bytes_.read_more(piece);
    bytes_since_tag_ += piece.size();
    if (bytes_since_tag_ > limits::line_bytes)
      damaged(
          fmt::format("an element passes the limit of {} megabytes", limits::line_bytes >> 20U));
    const XML_Status status =
        is_paused_
            ? XML_ResumeParser(parser_)
            : XML_Parse(parser_, piece.data(), static_cast<int>(piece.size()), has_ended_ ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status == XML_STATUS_ERROR) damaged(XML_ErrorString(XML_GetErrorCode(parser_)));
    is_paused_ = status == XML_STATUS_SUSPENDED;
    if (is_paused_) return true;
  }
  return false;
}

}  // namespace holdfast
