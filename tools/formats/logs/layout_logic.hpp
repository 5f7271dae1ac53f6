#pragma once

#include <span>

#include "tools/formats/logs/log_sample.hpp"

namespace holdfast {

/// What a layout's file cannot say, and names under `logic`. Either function may be null.
struct LayoutLogic {
  const char* name;
  /// Splits a file of its own kind. Null if `head`, the start of the text, is not of one.
  std::unique_ptr<Rows> (*rows)(const Source& source, std::string_view head);
  /// Completes a layout whose roles have been found. False if the rows are not its system's.
  bool (*complete)(const LogSample& rows, LogLayout& layout);
};

std::span<const LayoutLogic> layout_logics();

bool complete_slurm(const LogSample& rows, LogLayout& layout);
bool complete_workload(const LogSample& rows, LogLayout& layout);
std::unique_ptr<Rows> prometheus_rows(const Source& source, std::string_view head);

}  // namespace holdfast
