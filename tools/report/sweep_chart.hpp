#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/plot.hpp"

namespace holdfast {

/// The points along one swept key, with the others held.
struct Slice {
  std::string held;
  Axis x;
  std::vector<std::pair<double, const Result*>> points;
};

/// A curve of proven values, or markers for simulated ones.
struct Series {
  std::string label;
  Style style;
  std::function<std::optional<Estimate>(const Result&)> value;
  bool simulated = false;
};

/// "dwell" for regime.slow.dwell, and "arrival rate of voice" for class.voice.arrival_rate.
std::string key_words(const std::string& key);

/// Along the swept key with most values.
std::vector<Slice> slices_of(const StudyRecord& record);

Plot chart(const std::string& title, const std::string& label, const Slice& slice,
           const std::vector<Series>& all);

}  // namespace holdfast
