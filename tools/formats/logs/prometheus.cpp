#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "tools/formats/logs/layout_logic.hpp"
#include "tools/formats/text/limits.hpp"

namespace holdfast {
namespace {

/// The series of a range query, from the HTTP API or from promtool.
class SampleRows final : public Rows {
 public:
  explicit SampleRows(const Source& source) : Rows(source) {
    using Json = nlohmann::json;
    try {
      Json whole = Json::parse(read_text(source, limits::drn_bytes));
      series_ = whole.is_array() ? std::move(whole) : std::move(whole.at("data").at("result"));
      for (const Json& own : series_) {
        for (const auto& [label, value] : own.at("metric").items()) {
          if (label == "__name__") header_[1] = value.get<std::string>();
          if (std::ranges::count(header_, label) == 0) header_.push_back(label);
        }
        for (const Json& sample : own.at("values")) std::ignore = sample.at(1).get<std::string>();
      }
    } catch (const Json::exception&) {
      fail("this is not the whole answer to a range query of Prometheus; export it again");
    }
  }

  double progress() const override { return 0; }
  std::vector<std::string> notes() const override { return {}; }

  bool next() override {
    values_ = header_;
    if (std::exchange(has_begun_, true)) {
      for (; at_ < series_.size() && sample_ == series_[at_]["values"].size(); ++at_) sample_ = 0;
      if (at_ == series_.size()) return false;
      const nlohmann::json &labels = series_[at_]["metric"],
                           &sample = series_[at_]["values"][sample_++];
      for (std::string& value : values_)
        value = labels.contains(value) && labels[value].is_string() ? labels[value] : "";
      values_[0] = sample[0].dump();
      values_[1] = sample[1];
      ++line_;
    }
    cells_.assign(values_.begin(), values_.end());
    return finish_row();
  }

 private:
  nlohmann::json series_;
  std::vector<std::string> header_{"time", "value"}, values_;
  std::size_t at_ = 0, sample_ = 0;
  bool has_begun_ = false;
};

}  // namespace

std::unique_ptr<Rows> prometheus_rows(const Source& source, std::string_view head) {
  head = trimmed(head).substr(0, 10'000);
  const bool fits =
      head.find("\"values\"") != npos &&
      (head.starts_with('[') ? head.find("\"metric\"") < 20
                             : head.starts_with('{') && head.find("\"matrix\"") != npos);
  return fits ? std::make_unique<SampleRows>(source) : nullptr;
}

}  // namespace holdfast
