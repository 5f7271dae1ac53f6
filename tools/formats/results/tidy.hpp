#pragma once

#include <fmt/format.h>

#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/scenario/scenario_file.hpp"
#include "tools/formats/text/csv.hpp"
#include "tools/formats/text/quantity.hpp"

namespace holdfast {

/// A last cell that may be left out, with its comma.
struct Trailing {
  std::optional<double> value;
};

/// A table whose rows all start with the current sweep point.
class Tidy {
 public:
  Tidy(std::string name, const std::vector<Setting>& swept, std::string_view header)
      : file_{std::move(name), ""} {
    for (const Setting& setting : swept) file_.content += csv_text(setting.key) + ",";
    file_.content += fmt::format("{}\n", header);
  }

  template <class... Cells>
  void add(const std::vector<Setting>& swept, const Cells&... cells) {
    for (const Setting& setting : swept) {
      file_.content +=
          (plain_number(setting.value) ? setting.value : csv_text(setting.shown())) + ",";
    }
    (put(cells), ...);
    file_.content.back() = '\n';
    empty_ = false;
  }

  void move_to(std::vector<OutputFile>& files) {
    if (!empty_) files.push_back(std::move(file_));
  }

 private:
  template <class Cell>
  void put(const Cell& value) {
    file_.content += cell(value) + ",";
  }
  void put(const Trailing& last) {
    if (last.value) put(*last.value);
  }

  static std::string cell(const std::string& text) { return csv_text(text); }
  static std::string cell(const Bracket& b) {
    return fmt::format("{},{},{},{}", b.value, b.low, b.high, b.converged);
  }
  static std::string cell(const Estimate& e) {
    return fmt::format("{},{},{}", e.mean, e.low, e.high);
  }
  static std::string cell(const std::optional<Bracket>& b) { return b ? cell(*b) : ",,,"; }
  static std::string cell(const std::optional<Estimate>& e) { return e ? cell(*e) : ",,"; }
  static std::string cell(const std::optional<TargetVerdict>& verdict) {
    return verdict ? word_for(*verdict) : "";
  }
  static std::string cell(const std::optional<Verdict>& verdict) {
    return verdict ? word_for(*verdict) : "";
  }
  static std::string cell(const Verdicts& verdicts) {
    return cell(verdicts.independent) + "," + cell(verdicts.dependent);
  }
  template <class Plain>
  static std::string cell(const Plain& value) {
    return fmt::format("{}", value);
  }

  OutputFile file_;
  bool empty_ = true;
};

/// Adds a row for each value, behind these cells.
template <class... Cells>
void add_slots(Tidy& table, const std::vector<Setting>& swept, const Link& link,
               const std::vector<Slot>& slots, const Cells&... cells) {
  for (const auto& [start, capacity, values] : slots) {
    for (const Measure measure : class_measures(link)) {
      if (const std::optional<Measured>& value = values.of(measure))
        table.add(swept, cells..., start, capacity, link.classes[measure.call_class].name,
                  about(measure).key, value->value, value->low, value->high);
    }
  }
}
inline constexpr const char* slot_columns = "start,capacity,class,measure,value,low,high";

}  // namespace holdfast
