#pragma once

#include "tools/formats/results/study_record.hpp"
#include "tools/report/draw/plot.hpp"
#include "tools/report/draw/section.hpp"

namespace holdfast {

/// What the runs under a capacity that varies have to show.
struct SlotRuns {
  explicit SlotRuns(const StudyRecord& record);

  std::vector<Section> sections;
  std::vector<std::string> sentences;
  Figures figures;
  /// No other regime was run, so the bounds for the link's own capacity are beside the point.
  bool are_all = false;
};

}  // namespace holdfast
