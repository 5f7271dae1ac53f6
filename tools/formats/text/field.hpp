#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "controller/model/error.hpp"
#include "controller/model/range.hpp"

namespace holdfast {

/// A value in a TOML document, with the place to blame if it is wrong. Every accessor throws
/// InvalidInput that names the file, the line, the key and the rule.
class Field {
 public:
  using Parse = std::function<double(std::string_view)>;

  /// `node` is a toml::node, hidden to keep that library's header out of this one.
  Field(const void* node, std::string path, std::string_view file);

  [[noreturn]] void fail(std::string_view message) const;
  /// Calls make(), and adds this place to any InvalidInput that it throws.
  template <class Make>
  auto blame(Make make) const {
    try {
      return make();
    } catch (const InvalidInput& error) {
      fail(error.what());
    }
  }
  /// The same value under a path that means more to the user.
  Field named(std::string path) const { return {node_, std::move(path), file_}; }

  bool is_table() const;
  bool is_array() const;
  bool is_text() const;
  /// TOML's own inf.
  bool is_infinite() const;

  /// Refuses any other key, with a suggestion.
  void allow(const std::vector<std::string>& keys) const;
  std::optional<Field> find(std::string_view key) const;
  /// `example` shows how to mend a missing key.
  Field get(std::string_view key, std::string_view example) const;
  /// A table's keys and values, in the order of the file.
  std::vector<std::pair<std::string, Field>> entries() const;
  std::vector<Field> items() const;
  /// The tables of [[key]], at most `most` of them.
  std::vector<Field> tables(std::string_view key, std::size_t most) const;

  std::string text() const;
  /// Text that is not blank and not very long.
  std::string name() const;
  bool flag() const;
  /// Which of the words this is, in any case and with any hyphens.
  std::size_t choice(const std::vector<std::string>& words) const;
  /// A finite number within `allowed`. Text goes through `parse`, which may know units.
  double number(Range allowed, const Parse& parse = nullptr) const;
  long long integer(long long least, long long most) const;
  /// One value, or [low, high].
  Range range(const std::function<double(const Field&)>& read) const;
  /// The value as JSON.
  std::string json() const;

 private:
  const void* node_;
  std::string path_;
  std::string_view file_;
};

double read_duration(const Field& field);
/// A time, or infinity for "inf".
double read_patience(const Field& field);
/// A rate above 0.
double read_rate(const Field& field);
/// A rate that may be 0.
double read_arrival_rate(const Field& field);

}  // namespace holdfast
