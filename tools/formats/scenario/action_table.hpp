#pragma once

#include <map>

#include "controller/model/general_model.hpp"
#include "sim/study/result.hpp"
#include "tools/formats/text/text_file.hpp"

namespace holdfast {

/// Collects a general model's policy, one action at a time. Throws InvalidInput without a place.
class ActionShares {
 public:
  explicit ActionShares(const GeneralModel& general);

  void set(const std::string& state, const std::string& action, double probability);
  /// A probability per action of the model. States with one action need not have been set.
  std::vector<double> finish() const;

 private:
  const GeneralModel& general_;
  std::map<std::string_view, Index> states_;
  std::vector<double> shares_;  // negative where not set
};

/// Reads the columns state, action and probability.
std::vector<double> read_action_table(const Source& source, const GeneralModel& general);
std::string action_table_csv(const std::vector<ActionShare>& actions);

}  // namespace holdfast
