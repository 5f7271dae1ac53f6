#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "controller/adaptive/adaptive_controller.hpp"
#include "controller/link/admission_policy.hpp"
#include "controller/link/controller.hpp"

namespace holdfast {

/// What admits the calls of a run: a policy, or a controller that falls back on it.
struct Control {
  Control(AdmissionPolicy fixed, std::optional<AdaptiveController> learning = std::nullopt)
      : policy(std::move(fixed)), adaptive(std::move(learning)) {}

  bool has_controller() const { return adaptive || own; }

  AdmissionPolicy policy;
  std::optional<AdaptiveController> adaptive;  ///< each run takes a copy
  /// A user's controller. It admits only what `policy` admits too.
  ControllerMaker own = nullptr;
  /// On the event engine: every replication starts on an empty link, as a user's controller does.
  bool starts_empty = false;
  /// Whether to tally when calls would be refused, too. That costs some speed, and is not done with
  /// queues, a controller or a randomized policy.
  bool watches_refusals = false;
};

}  // namespace holdfast
