#include "controller/adaptive/adaptive_controller.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/adaptive/rate_estimator.hpp"
#include "controller/link/calls.hpp"
#include "controller/model/error.hpp"

namespace holdfast {
namespace {

constexpr double latest_time = 1e15;
constexpr std::string_view last_line = "end\n";

/// The first line of a saved state: its format, and what it belongs to.
std::string heading_of(const AdaptivePolicy& policy) {
  std::string line = fmt::format("holdfast adaptive state 1, for {}, capacity {}, sizes",
                                 policy.objective == Objective::loss ? "loss" : "throughput",
                                 policy.link.capacity);
  for (const CallClass& calls : policy.link.classes) line += fmt::format(" {}", calls.size);
  return line;
}

}  // namespace

struct AdaptiveController::State {
  explicit State(std::shared_ptr<const AdaptivePolicy> shared)
      : policy(std::move(shared)),
        estimator(policy->link, policy->memory),
        calls(policy->link.classes.size()),
        seen(calls.size()),
        account(policy->account.cap),
        table(policy->tree.table_for(estimator.rates())) {}

  void check_class(std::size_t k) const {
    if (k < calls.size()) return;
    throw InvalidInput(
        fmt::format("there is no class {}; the link's are numbered 0 to {}", k, calls.size() - 1));
  }

  void advance(double now) {
    if (!(std::abs(now) <= latest_time))
      throw InvalidInput(fmt::format("the time is {}; give seconds within ±1e15", now));
    const double seconds = std::max(now - std::exchange(clock, now).value_or(now), 0.0);
    double pace = -policy->account.charge;
    for (std::size_t k = 0; k < calls.size(); ++k) {
      seen[k].call_time += calls[k] * seconds;
      pace += calls[k] * policy->account.weight[k];
    }
    seen_time += seconds;
    const double before = account;
    const double after = before + pace * seconds;
    if (std::max(before, after) <= 0 || policy->account.cap == 0) {
      fallback_time += seconds;
    } else if (std::min(before, after) < 0) {
      fallback_time -= std::min(before, after) / std::abs(pace);
    }
    account = std::min(after, policy->account.cap);
  }

  /// One call more or fewer, or with a step of 0 one lost.
  void change(std::size_t k, int step) {
    const AccountTerms& terms = policy->account;
    calls[k] += step;
    const std::size_t before = std::exchange(number, policy->states.index(calls));
    account += step == 0 ? -terms.cost[k] : terms.bias[number] - terms.bias[before];
    account = std::min(account, terms.cap);
    if (++events < AdaptivePolicy::events_per_review) return;
    estimator.learn(std::exchange(seen_time, 0), seen);
    table = policy->tree.table_for(estimator.rates());
    std::ranges::fill(seen, ClassActivity{});
    events = 0;
  }

  void set_calls(std::span<const int> given) {
    check_calls(policy->link, given);
    std::ranges::copy(given, calls.begin());
    number = policy->states.index(calls);
  }

  /// All but the calls and the account. None is negative.
  template <class Visit>
  void for_each_number(Visit visit) {
    for (double* value : {&fallback_time, &events, &seen_time}) visit(*value);
    for (auto& [offered, ended, call_time] : seen) {
      for (double* value : {&offered, &ended, &call_time}) visit(*value);
    }
    estimator.for_each_number(visit);
  }

  std::shared_ptr<const AdaptivePolicy> policy;
  RateEstimator estimator;
  std::vector<int> calls;
  std::size_t number = 0;  // of that state
  // Since the last review:
  std::vector<ClassActivity> seen;
  double seen_time = 0, events = 0;

  std::optional<double> clock;
  double account;
  double fallback_time = 0;
  std::size_t table;
};

AdaptiveController::AdaptiveController(std::shared_ptr<const AdaptivePolicy> policy)
    : state_(std::make_unique<State>(std::move(policy))) {}
AdaptiveController::AdaptiveController(const AdaptiveController& other)
    : state_(std::make_unique<State>(*other.state_)) {}
AdaptiveController& AdaptiveController::operator=(const AdaptiveController& other) {
  return *this = AdaptiveController(other);
}
AdaptiveController::AdaptiveController(AdaptiveController&&) noexcept = default;
AdaptiveController& AdaptiveController::operator=(AdaptiveController&&) noexcept = default;
AdaptiveController::~AdaptiveController() = default;

bool AdaptiveController::offer(double now, std::size_t k) {
  State& state = *state_;
  state.check_class(k);
  state.advance(now);
  const bool admitted = state.policy->admits(
      state.account > 0 ? state.table : AdaptivePolicy::fallback, state.number, k);
  ++state.seen[k].offered;
  state.change(k, admitted ? 1 : 0);
  return admitted;
}

bool AdaptiveController::offer(double now, std::size_t k, std::span<const int> in_service) {
  if (!std::ranges::equal(in_service, calls())) set_calls(in_service);
  return offer(now, k);
}

void AdaptiveController::release(double now, std::size_t k) {
  State& state = *state_;
  state.check_class(k);
  if (state.calls[k] == 0) {
    throw InvalidInput(fmt::format(
        "no call of class '{}' is in service; release only calls that were admitted, once each",
        state.policy->link.classes[k].name));
  }
  state.advance(now);
  ++state.seen[k].ended;
  state.change(k, -1);
}

void AdaptiveController::advance(double now) { state_->advance(now); }
void AdaptiveController::set_calls(std::span<const int> calls) { state_->set_calls(calls); }

std::string AdaptiveController::save() const {
  std::string text = heading_of(policy()) + "\n";
  const auto write = [&](auto number) { text += fmt::format("{}\n", number); };
  std::ranges::for_each(state_->calls, write);
  write(state_->account);
  state_->for_each_number(write);
  return text.append(last_line);
}

void AdaptiveController::restore(std::string_view saved) {
  std::string text(saved);
  std::erase(text, '\r');
  const std::string heading = heading_of(policy());
  if (!text.starts_with(heading + "\n")) {
    throw InvalidInput(fmt::format(
        "the saved state does not start with '{}'; restore what was saved for this link, or start "
        "without it",
        heading));
  }
  std::string_view rest = std::string_view(text).substr(heading.size() + 1);
  int line = 2;
  const auto require = [&](bool holds) {
    if (holds) return;
    throw InvalidInput(
        fmt::format("the saved state is damaged or cut short at line {}; start without it", line));
  };
  const auto read = [&](auto& number, double least) {
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
    require(error == std::errc() && rest.starts_with('\n') && number >= least && number < 1e100);
    rest.remove_prefix(1);
    ++line;
  };
  State state(state_->policy);
  std::vector<int> counts = state.calls;
  for (int& count : counts) read(count, 0);
  read(state.account, -1e100);
  state.for_each_number([&](double& number) { read(number, 0); });
  require(rest == last_line || rest == last_line.substr(0, last_line.size() - 1));
  state.set_calls(counts);
  state.account = std::min(state.account, policy().account.cap);
  state.estimator.refresh();
  state.table = policy().tree.table_for(state.estimator.rates());
  *state_ = std::move(state);
}

Bracket AdaptiveController::guarantee() const { return policy().guarantee; }
std::span<const int> AdaptiveController::calls() const { return state_->calls; }
const LinkRates& AdaptiveController::estimates() const { return state_->estimator.rates(); }
double AdaptiveController::account() const { return state_->account; }
double AdaptiveController::fallback_time() const { return state_->fallback_time; }
const AdaptivePolicy& AdaptiveController::policy() const { return *state_->policy; }

AdaptiveController adaptive_controller(const Link& link, const AdaptiveOptions& options,
                                       const SolveOptions& solver) {
  return AdaptiveController(
      std::make_shared<const AdaptivePolicy>(adaptive_policy(link, options, solver)));
}

}  // namespace holdfast
