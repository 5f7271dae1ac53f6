#include "tools/formats/logs/time_doubts.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <queue>
#include <ranges>
#include <set>

#include "tools/formats/logs/column_names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/formats/text/units.hpp"

namespace holdfast {
namespace {

constexpr std::array all_units{1e-9, 1e-6, 1e-3, 1.0, 60.0, 3600.0, 86400.0};
/// Fewer rows say too little against what the manual gives as the default.
constexpr double few_rows = 20, many_rows = 50;
constexpr std::size_t telling_steps = 8;

constexpr std::string_view request_words =
    " latency response request requests req elapsed took taken path url uri method endpoint http "
    "bytes query span trace route rpc ";
constexpr std::string_view in_seconds =
    " billsec talktime handletime holding holdingtime callduration calllength ";
constexpr std::string_view of_stays = " lengthofstay los stay chargetime ";

/// The calls in progress that 1% of calls find on arrival. That is about the capacity that they
/// need.
template <class Calls, class Start>
std::size_t crowd_seen(const Calls& calls, Start start_of) {
  std::priority_queue<Microseconds, std::vector<Microseconds>, std::greater<>> ends;
  std::vector<std::size_t> arrivals;
  for (const Call& call : calls) {
    while (!ends.empty() && ends.top() <= start_of(call)) ends.pop();
    arrivals.resize(std::max(arrivals.size(), ends.size() + 1));
    ++arrivals[ends.size()];
    ends.push(start_of(call) + call.duration());
  }
  for (std::size_t above = 0; 100 * (above += arrivals.back()) < calls.size();) arrivals.pop_back();
  return arrivals.size();
}

}  // namespace

TimeDoubts::TimeDoubts(std::span<const Call> calls, const LogLayout& layout, const LogClock& clock,
                       bool unit_is_open)
    : layout_(layout),
      clock_(clock),
      unit_is_open_(unit_is_open),
      unit_(layout.duration_unit.value_or(1)) {
  if (!layout.duration || !(unit_is_open || layout.may_be_end)) return;
  std::vector<Call> served;
  std::ranges::copy_if(first_rows(calls), std::back_inserter(served),
                       [](const Call& call) { return call.outcome() == Disposition::served; });
  if (served.empty()) return;
  measure(served);
  const auto [first, last] = std::ranges::minmax(
      calls | std::views::transform([&](const Call& call) { return stamp_of(call); }));
  span_ = seconds_of(last - first);
  rows_ = static_cast<double>(calls.size());
  by_order_ = fit_to_order(served);
}

void TimeDoubts::measure(std::span<const Call> calls) {
  std::vector<double> values;
  std::set<Microseconds> gaps;
  for (const Call& call : calls) {
    const double value = values.emplace_back(seconds_of(call.duration()) / unit_);
    mean_ += value / static_cast<double>(calls.size());
    are_whole_ = are_whole_ && std::abs(value - std::round(value)) * unit_ < 1e-6;
    if (&call != calls.data() && gaps.size() < 10)
      gaps.insert(stamp_of(call) - stamp_of(*(&call - 1)));
  }
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  median_ = values[values.size() / 2];
  are_irregular_ = gaps.size() > 5;
}

/// Rows that are out of order by their stamps may be in order by their other ends, in one unit.
std::optional<TimeDoubts::Fit> TimeDoubts::fit_to_order(std::span<const Call> calls) const {
  std::vector<Fit> fits;
  for (const double unit : all_units) {
    if (unit != unit_ && !unit_is_open_) continue;
    const auto length = [&](const Call& call) {
      return static_cast<double>(call.duration()) * unit / unit_;
    };
    const auto stamp = [&](const Call& call) {
      return static_cast<double>(stamp_of(call) - stamp_of(calls[0]));
    };
    const double slack = static_cast<double>(clock_.step()) + (are_whole_ ? unit * one_second : 0);
    const std::size_t by_stamp = OrderSteps::of(calls, stamp, slack).out_of_order();
    if (std::min(by_stamp, OrderSteps::of(calls, length, slack).out_of_order()) < telling_steps)
      continue;
    for (const bool is_end : {false, true}) {
      if (is_end != layout_.start.empty() && !layout_.may_be_end) continue;
      const auto other = [&](const Call& call) {
        return stamp(call) + (is_end ? -1 : 1) * length(call);
      };
      if (10 * OrderSteps::of(calls, other, slack).out_of_order() <= by_stamp)
        fits.push_back({unit, is_end});
    }
  }
  return fits.size() == 1 ? std::optional(fits[0]) : std::nullopt;
}

/// Seconds are the default, so another unit needs a sign in its favour.
std::vector<double> TimeDoubts::plausible_units() const {
  const auto name = [&](std::size_t column) {
    return column < layout_.header.size() ? layout_.header[column] : "";
  };
  const std::string own = name(layout_.duration.value_or(0));
  const auto outlasts = [&](double unit) {
    return rows_ >= many_rows && median_ * unit > span_ / 2;
  };
  const double load = rows_ * mean_ / std::max(span_, 1e-6);  // as seconds
  const bool are_requests = std::ranges::any_of(
      layout_.header, [](const std::string& column) { return has_word(column, request_words); });
  const bool is_fine = clock_.step() < one_second, is_dense = rows_ >= std::max(span_, many_rows);
  // In another language, or in a column of its own.
  const std::size_t bracket = own.find_first_of("([");
  const bool has_unread_unit =
      (bracket > 0 && bracket < own.size() && !is_digit(own[bracket + 1])) ||
      own.find("\uFF08") != npos || folded(own).find("minut") != npos ||
      std::ranges::any_of(layout_.header, [](const std::string& column) {
        return is_among(column, " unit units durationunit timeunit ");
      });
  const bool may_be_finer =
      unit_ < 1 || outlasts(1) || has_unread_unit ||
      (rows_ >= 5 && is_fine && are_whole_ && median_ > 20 * span_) ||
      (rows_ >= few_rows && (are_requests || (layout_.may_be_end && (is_fine || is_dense)) ||
                             (is_fine && are_whole_ && load >= 50) || (is_dense && load >= 1000)));
  const bool is_stay = is_among(own, of_stays);
  const bool is_idle = rows_ >= many_rows && !is_fine && load < 0.02 && mean_ < 20 && !are_requests;
  const bool by_minutes =
      rows_ >= many_rows && clock_.step() % one_minute == 0 && are_irregular_ && mean_ < 1440;
  std::vector<double> units{unit_};
  for (const double unit : all_units) {
    const double mean = mean_ * unit;
    const bool has_a_sign =
        unit < 1 ? may_be_finer && mean >= 5e-4 && (unit == 1e-3 || mean_ >= 1000)
                 : !outlasts(unit) &&
                       (unit == 1 || is_stay || (is_idle && (unit < 86400 || mean_ < 1)) ||
                        ((by_minutes || has_unread_unit) && unit == 60) ||
                        (has_unread_unit && unit == 3600));
    if (unit != unit_ && has_a_sign && mean < 365 * 86400.0 &&
        (has_unread_unit || !is_among(own, in_seconds)))
      units.push_back(unit);
  }
  std::ranges::sort(units.begin() + 1, units.end(), {},
                    [](double unit) { return std::abs(std::log(unit)); });
  return units;
}

Doubt::Way TimeDoubts::way_for(Fit fit) const {
  Doubt::Way way;
  if (unit_is_open_) {
    const std::string name(name_of_unit(fit.unit));
    way = {{{"duration-unit", name}},
           fmt::format("they are {}, so a call lasts {} on average", name,
                       span_of_time(mean_ * fit.unit))};
  }
  if (fit.stamp_is_end && !layout_.start.empty()) {
    way.flags.emplace_back("end", layout_.flag_value(layout_.start));
    way.flags.emplace_back("duration", layout_.flag_value({layout_.duration.value_or(0)}));
    way.meaning +=
        std::string(way.meaning.empty() ? "" : ", and ") + "each row is stamped when its call ends";
  }
  return way;
}

std::optional<Doubt> TimeDoubts::of_unit() const {
  if (rows_ == 0) return std::nullopt;
  const std::string column = layout_.column_name(layout_.duration.value_or(0));
  if (by_order_) {
    if (by_order_->unit == unit_ && by_order_->stamp_is_end == layout_.start.empty())
      return std::nullopt;
    return Doubt{
        fmt::format(
            "the rows are in order of {} under only one reading of the numbers in column {}",
            by_order_->stamp_is_end ? "start" : "end", column),
        {way_for(*by_order_)}};
  }
  Doubt doubt{fmt::format("the numbers in column {} have no unit", column), {}, true};
  for (const double unit : unit_is_open_ ? plausible_units() : std::vector<double>())
    doubt.ways.push_back(way_for({unit}));
  return doubt.ways.size() > 1 ? std::optional(doubt) : std::nullopt;
}

std::optional<Doubt> TimeDoubts::of_stamp(std::span<const Call> calls) const {
  if (!layout_.may_be_end || by_order_ || rows_ < few_rows) return std::nullopt;
  // With time run backwards, ends are starts.
  const auto [fewer, more] = std::minmax(
      {crowd_seen(calls, [](const Call& call) { return call.start; }),
       crowd_seen(calls | std::views::reverse, [](const Call& call) { return -call.start; })});
  if (capacities_agree(static_cast<double>(fewer), static_cast<double>(more))) return std::nullopt;
  const std::string stamp = layout_.flag_value(layout_.start);
  return Doubt{fmt::format("nothing says whether column {} is each call's start or its end",
                           layout_.column_name(layout_.start.back())),
               {{{{"start", stamp}}, "it is the start"},
                {{{"end", stamp}, {"duration", layout_.flag_value({layout_.duration.value_or(0)})}},
                 "it is the end"}}};
}

}  // namespace holdfast
