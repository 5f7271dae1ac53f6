#pragma once

#include <exception>
#include <functional>

#include "tools/formats/text/byte_reader.hpp"

struct XML_ParserStruct;

namespace holdfast {

/// An XML file of any size, as the events of Expat's streaming parser. Names have no namespace.
class XmlReader {
 public:
  /// An element's attribute, or nothing.
  class Attributes {
   public:
    explicit Attributes(const char** pairs) : pairs_(pairs) {}
    std::string_view operator[](std::string_view name) const;

   private:
    const char** pairs_;
  };
  using Opens = std::function<void(std::string_view name, Attributes attributes)>;
  /// `text` is what stood since the last tag.
  using Closes = std::function<void(std::string_view name, std::string_view text)>;

  XmlReader(const Source& source, Opens opens, Closes closes = nullptr);
  XmlReader(const XmlReader&) = delete;
  XmlReader& operator=(const XmlReader&) = delete;
  ~XmlReader();

  /// Goes on until a handler calls pause(). False at the end of the file.
  bool read();
  void pause();
  double progress() const { return bytes_.progress(); }

 private:
  template <class Handle>
  static void guarded(void* reader, Handle handle);

  std::string file_;
  ByteReader bytes_;
  Opens opens_;
  Closes closes_;
  XML_ParserStruct* parser_;
  std::string text_;
  std::exception_ptr failure_;
  std::size_t bytes_since_tag_ = 0;
  bool is_paused_ = false, has_ended_ = false;
};

}  // namespace holdfast
