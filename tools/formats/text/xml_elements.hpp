#pragma once

#include <pugixml.hpp>

#include "tools/formats/text/byte_reader.hpp"

namespace holdfast {

/// A name without its namespace.
inline std::string_view local_name(std::string_view name) {
  return name.substr(name.find(':') + 1);
}
pugi::xml_node child_named(pugi::xml_node parent, std::string_view name);

/// The elements of one name that stand side by side in an XML file of any size. pugixml needs a
/// whole document in memory, so it is given a run of them at a time.
class XmlElements {
 public:
  XmlElements(const Source& source, std::string name);

  /// Null at the end. The last one is then gone.
  pugi::xml_node next();
  double progress() const { return bytes_.progress(); }

 private:
  std::size_t find_opening();
  std::size_t end_of_whole_elements() const;
  bool parse_more();

  std::string file_, name_;
  std::string closing_;  // the end tag, with the file's prefix
  ByteReader bytes_;
  std::string buffer_;
  pugi::xml_document run_;
  pugi::xml_node current_;
};

/// A small XML file, whole.
pugi::xml_document read_xml(const Source& source);

}  // namespace holdfast
