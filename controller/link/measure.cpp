#include "controller/link/measure.hpp"

namespace holdfast {

std::vector<Measure> class_measures(const Link& link) {
  std::vector<Measure> measures;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    for (const MeasureKind& row : class_measure_kinds) {
      if (row.is_of(calls) && (!row.needs_waiting || calls.waits()))
        measures.push_back({row.kind, k});
    }
  }
  return measures;
}

bool has_only_blocking(const Link& link) {
  return class_measures(link).size() == link.classes.size();
}

bool is_nil(const Link& link, Measure measure) {
  if (measure != Measure::loss()) return about(measure).is_nil(link.classes[measure.call_class]);
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    if (!is_nil(link, Measure::blocking(k)) || !is_nil(link, Measure::abandonment(k))) return false;
  }
  return true;
}

}  // namespace holdfast
