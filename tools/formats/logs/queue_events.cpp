#include "tools/formats/logs/queue_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

void split_at_bars(std::string_view text, std::vector<std::string_view>& cells) {
  for (std::size_t bar = 0; bar != npos; text.remove_prefix(bar + 1)) {
    bar = text.find('|');
    cells.push_back(trimmed(text.substr(0, bar)));
  }
}

/// Asterisk quotes nothing.
class BarredRows final : public TextRows {
 public:
  using TextRows::TextRows;

  bool next() override {
    while (const std::optional<std::string_view> line = next_line()) {
      cells_.clear();
      split_at_bars(*line, cells_);
      if (finish_row()) return true;
    }
    return false;
  }
};

/// The columns of the time, the call, the queue, the agent, the event and its first datum.
using EventColumns = std::array<std::size_t, 6>;

class QueueStays final : public Rows {
 public:
  QueueStays(const Source& source, std::unique_ptr<Rows> events, EventColumns columns)
      : Rows(source), events_(std::move(events)), columns_(columns) {}

  double progress() const override { return events_->progress(); }
  std::vector<std::string> notes() const override {
    std::vector<std::string> all = events_->notes();
    if (never_left_ > 0)
      all.push_back(fmt::format(
          "{} call(s) entered a queue, and the log does not say how they left it", never_left_));
    if (damaged_ > 0)
      all.push_back(
          fmt::format("{} line(s) that record no event were passed over, the first on line {}",
                      damaged_, first_damaged_));
    return all;
  }

  bool next() override {
    if (!std::exchange(has_begun_, true)) {
      cells_ = {"time", "call", "queue", "agent", "event", "wait", "talk", "closed", "loose_end"};
      return finish_row();
    }
    while (!has_ended_ && events_->next()) {
      line_ = events_->line();
      if (take_event()) return finish_row();
    }
    has_ended_ = true;
    while (!stays_.empty()) {
      const auto node = stays_.extract(stays_.begin());
      left_ = {node.key().first, node.key().second, node.mapped()};
      const auto& [call, queue, stay] = left_;
      line_ = stay.line;
      cells_ = {stay.connected,
                call,
                queue,
                stay.agent,
                "CONNECT",
                stay.wait,
                "",
                "",
                loose_ = name_of(node.key())};
      if (!stay.connected.empty()) return finish_row();
      ++never_left_;
    }
    cells_.clear();
    return false;
  }

 private:
  struct Stay {
    std::string entered = {}, connected = {}, agent = {}, wait = {};
    std::size_t line = 0;
  };

  static std::string name_of(const std::pair<std::string, std::string>& key) {
    return fmt::format("{}|{}", key.first, key.second);
  }
  std::string_view datum(std::size_t index) const {
    return index < data_.size() ? data_[index] : "";
  }

  /// The fields are those of app_queue.c. True if the event ends a stay.
  bool take_event() {
    const auto field = [&](std::size_t index) { return events_->cell(columns_.at(index)); };
    const std::string_view time = field(0), event = field(4);
    if (event.empty() && damaged_++ == 0) first_damaged_ = line_;
    if (event.starts_with("RING") || field(1) == "NONE") return false;
    data_.clear();
    for (std::size_t column = columns_[5]; column < events_->cells().size(); ++column)
      split_at_bars(events_->cell(column), data_);
    const std::pair<std::string, std::string> key(field(1), field(2));
    if (event == "ENTERQUEUE" || event == "CONNECT") transferred_.erase(key);
    if (event == "ENTERQUEUE") {
      never_left_ +=
          stays_.insert_or_assign(key, Stay{.entered = std::string(time)}).second ? 0U : 1U;
    } else if (event == "CONNECT") {
      stays_[key] = {{}, std::string(time), std::string(field(3)), std::string(datum(0)), line_};
    }
    const bool was_served = event.starts_with("COMPLETE") || event.ends_with("TRANSFER");
    if (!was_served && event != "ABANDON" && event != "WITHDRAW" && !event.starts_with("EXIT"))
      return false;
    const std::size_t at = event.starts_with("COMPLETE")                  ? 0
                           : event == "EXITWITHKEY" || datum(0) == "LINK" ? 3
                                                                          : 2;
    const auto stay = stays_.extract(key);
    // Some versions log a transfer and then the end of the same stay.
    if (!stay && (transferred_.erase(key) > 0 || last_closed_ == key)) return false;
    last_closed_ = key;
    if (event.ends_with("TRANSFER")) transferred_.insert(key);
    loose_ = stay ? "" : name_of(key);
    wait_ = datum(at);
    const std::optional<double> now = plain_number(time);
    const std::optional<double> entered = stay ? plain_number(stay.mapped().entered) : std::nullopt;
    if (wait_.empty() && !was_served && now && entered) wait_ = fmt::format("{}", *now - *entered);
    cells_ = {time,  field(1), field(2), field(3), event, wait_, was_served ? datum(at + 1) : "0",
              "yes", loose_};
    return true;
  }

  std::unique_ptr<Rows> events_;
  EventColumns columns_;
  std::map<std::pair<std::string, std::string>, Stay> stays_;  // by call and queue
  std::pair<std::string, std::string> last_closed_;
  std::set<std::pair<std::string, std::string>> transferred_;
  std::tuple<std::string, std::string, Stay> left_;
  std::vector<std::string_view> data_;
  std::string wait_, loose_;
  bool has_begun_ = false, has_ended_ = false;
  std::size_t never_left_ = 0, damaged_ = 0, first_damaged_ = 0;
};

bool is_event_line(std::string_view line) {
  std::vector<std::string_view> cells;
  split_at_bars(line, cells);
  return cells.size() > 5 && cells[0].size() >= 9 && plain_number(cells[0]) &&
         cells[4].size() > 4 && std::ranges::all_of(cells[4], is_capital);
}

std::optional<EventColumns> columns_of_table(const Source& source) {
  CsvReader table(source);
  if (!table.next()) return std::nullopt;
  const std::vector<std::string> header(table.cells().begin(), table.cells().end());
  EventColumns columns{};
  std::size_t index = 0;
  for (const char* name : {"time", "callid", "queuename", "agent", "event", "data1"}) {
    std::optional<std::size_t> column = find_name(name, header);
    if (!column && index == 5) column = find_name("data", header);
    if (!column) return std::nullopt;
    columns.at(index++) = *column;
  }
  return columns;
}

}  // namespace

std::unique_ptr<Rows> queue_rows(const Source& source, std::string_view head) {
  const std::string first = folded(head.substr(0, std::min(head.find('\n'), std::size_t{500})));
  if (first.find("queuename") != npos && first.find("callid") != npos) {
    const std::optional<EventColumns> columns = columns_of_table(source);
    if (!columns) return nullptr;
    return std::make_unique<QueueStays>(source, std::make_unique<CsvReader>(source), *columns);
  }
  const bool names_an_event = std::ranges::any_of(
      std::array{"|ENTERQUEUE|", "|QUEUESTART|", "|CONFIGRELOAD|", "|COMPLETECALLER|",
                 "|COMPLETEAGENT|", "|ABANDON|", "PAUSE|", "MEMBER|"},
      [&](const char* event) { return head.find(event) != npos; });
  int lines = 0, events = 0;
  for (; names_an_event && !head.empty() && lines < 200; ++lines)
    events += is_event_line(take_line(head)) ? 1 : 0;
  if (2 * events <= lines) return nullptr;
  return std::make_unique<QueueStays>(source, std::make_unique<BarredRows>(source),
                                      EventColumns{0, 1, 2, 3, 4, 5});
}

}  // namespace holdfast
