#include "sim/traffic/spans.hpp"

#include <cmath>

namespace holdfast {

std::vector<Span> spans_of(const Timetable& timetable, Over over) {
  const auto day_of = [&](std::size_t row) { return std::floor(timetable.start[row] / 86400); };
  std::vector<Span> spans;
  for (std::size_t row = 0; row < timetable.start.size(); ++row) {
    if (row == 0 || over == Over::slot || (over == Over::day && day_of(row) != day_of(row - 1)))
      spans.emplace_back();
    spans.back().push_back(row);
  }
  return spans;
}

Values values_over(const Link& link, const Timetable& timetable, std::span<const Slot> slots,
                   const Span& span) {
  const auto& rates = timetable.arrival_high.empty() ? timetable.arrival : timetable.arrival_high;
  Values values(link);
  for (const Measure measure : class_measures(link)) {
    Measured sum;
    double all = 0;
    bool is_known = true;
    for (const std::size_t row : span) {
      const double calls = rates[row][measure.call_class] * timetable.length_of(row);
      const std::optional<Measured>& own = slots[row].values.of(measure);
      is_known = is_known && (own || calls == 0);
      if (!own || calls == 0) continue;
      sum = {sum.value + calls * own->value, sum.low + calls * own->low,
             sum.high + calls * own->high, sum.converged && own->converged};
      all += calls;
    }
    if (is_known && all > 0)
      values.of(measure) = Measured{sum.value / all, sum.low / all, sum.high / all, sum.converged};
  }
  return values;
}

}  // namespace holdfast
