#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "controller/model/error.hpp"

namespace holdfast {

/// Throws InvalidInput as "FILE:LINE: message", or "FILE: message" if `line` is 0.
[[noreturn]] void fail_at(std::string_view file, std::size_t line, std::string_view message);

/// A part of a temporary file, which goes when its last part does.
struct Spooled {
  std::shared_ptr<std::FILE> file = nullptr;
  std::size_t offset = 0, size = 0;
};

/// What a collector of logs puts around each line that a program wrote.
enum class Envelope { none, docker, journal, kubernetes };

/// Something to read, perhaps twice: a file, or bytes in memory.
struct Source {
  std::string name;
  std::shared_ptr<const std::string> bytes = nullptr;  ///< if null, `name` is a path
  std::string encoding = {};                           ///< as ICU names it; empty to detect
  std::string member = {};                             ///< of an archive that holds several files
  std::string sheet = {};                              ///< of a workbook; empty for the first
  /// A byte that is not text becomes `stray_mark` instead of an error.
  bool forgiving = false;
  Spooled spooled = {};                ///< if it has a file, that holds the bytes
  char separator = 0;                  ///< between cells; 0 to detect
  Envelope envelope = Envelope::none;  ///< to take off each line

  static Source in_memory(std::string name, std::string content) {
    return {.name = std::move(name),
            .bytes = std::make_shared<const std::string>(std::move(content))};
  }
  /// For messages.
  std::string title() const { return member.empty() ? name : name + "/" + member; }
};

inline constexpr std::string_view stray_mark = "\uFFFD";

}  // namespace holdfast
