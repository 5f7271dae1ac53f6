#pragma once

#include "tools/formats/logs/log_options.hpp"

namespace holdfast {

/// A file of a log, and the way in which it is split into rows.
struct LogSource {
  /// By the user's layout, or a known one that fits a fair share of the file's first lines, or with
  /// `is_lenient` any of them. Otherwise it is a table.
  LogSource(Source source, const LogOptions& options, bool is_lenient = false);

  std::unique_ptr<Rows> open() const;
  /// Takes this text for the file's first lines.
  void go_by(std::string telling_line);

  Source file;
  std::shared_ptr<const KnownLayout> known;  ///< null for a table that is yet to be recognized

 private:
  bool find_known(const std::string& head, bool is_lenient);

  std::string telling_line_;
};

}  // namespace holdfast
