#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tools/formats/text/field.hpp"

namespace holdfast {

/// A parsed TOML file whose values can be replaced by key, as --set and [sweep] do.
class Document {
 public:
  /// Throws InvalidInput if the text is not TOML.
  Document(std::string_view text, std::string file);
  ~Document();
  Document(const Document&) = delete;
  Document& operator=(const Document&) = delete;

  Field root() const;

  /// A key is a dotted path, in which an entry of [[class]] or the like goes by its name.
  /// `value` is TOML, or else bare text. `origin` takes the file's place in messages about it.
  void set(const std::string& key, const std::string& value, const std::string& origin);

  /// The keys under [sweep], in the order of the file, each with its list of values.
  std::vector<std::pair<std::string, Field>> sweep() const;
  /// Sets a swept key to one of its values.
  void choose(const std::string& key, std::size_t index);

 private:
  struct Content;
  std::unique_ptr<Content> content_;
};

}  // namespace holdfast
