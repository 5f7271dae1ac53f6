#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "controller/model/error.hpp"
#include "controller/model/model.hpp"

namespace holdfast {

struct Transition {
  Index target = 0;
  std::variant<Range, Affine> rate;  ///< a range of its own, or affine in the shared parameters
  double reward = 0;                 ///< earned each time that it is taken
};

struct Choice {
  Index state = 0;
  std::string action;
  double reward = 0;
  std::vector<Transition> to = {};
};

/// A decision process as its author describes it.
struct ModelDescription {
  std::vector<std::string> states;
  std::vector<Choice> choices;
  std::vector<std::string> parameter_names;
  Box parameter_ranges;
  std::vector<Constraint> constraints;
  Index initial = 0;
  bool discrete = false;           ///< the rates are probabilities per step
  std::optional<double> discount;  ///< a rate, or in discrete time a factor
};

/// A fault in one choice, or in the constraints if `choice` is empty.
class InvalidModel : public InvalidInput {
 public:
  InvalidModel(const std::string& message, std::optional<std::size_t> faulty_choice)
      : InvalidInput(message), choice(faulty_choice) {}

  std::optional<std::size_t> choice;
};

struct GeneralModel {
  Model model;                            ///< each state's first decision holds its choices
  std::vector<std::string> action_names;  ///< per action of the model
  bool discounted = false;
  std::vector<std::string> notes;  ///< what was adjusted, for the user to know
};

/// Checks a description and reduces it to average reward in continuous time.
///
/// P − I is a generator with the same averages as P. A discount β is a restart from the initial
/// state at rate β, under which the average reward is β times the discounted one.
GeneralModel build_model(ModelDescription description);

}  // namespace holdfast
