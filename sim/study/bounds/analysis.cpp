#include "sim/study/bounds/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "controller/service/extremes.hpp"
#include "controller/solve/independent.hpp"
#include "sim/study/parallel.hpp"

namespace holdfast {
namespace {

struct End {
  Bracket independent;
  std::optional<DependentExtreme> dependent;
};

/// Whether finding the policy has already solved this very problem.
bool is_objective(const PolicyChoice& policy, Extreme extreme, Rates rates) {
  return policy.rates == rates && policy.objective == Objective::throughput &&
         policy.kind == (extreme == Extreme::min ? PolicyKind::maxmin : PolicyKind::maxmax);
}

End bound(const BoundsJob& job, Extreme extreme, const Context& context) {
  const auto options = [&](std::string_view rates) {
    return options_for(job.options, context, job.policy,
                       fmt::format("{} {}", rates, extreme == Extreme::min ? "min" : "max"));
  };
  End end;
  {
    Solution solution;
    if (is_objective(job.policy, extreme, Rates::independent)) {
      solution.value = job.optimum->value;
      if (!job.optimum->bias.empty()) {
        for (const Index state : job.chain.origin)
          solution.bias.push_back(job.optimum->bias[state]);
      }
    } else {
      solution = solve_independent(job.chain.model, extreme, options("independent"));
    }
    end.independent = solution.value;
    if (job.natures_answer) job.natures_answer(extreme, solution.bias);
  }
  if (!job.dependent) return end;
  if (job.search) {
    end.dependent = job.search(extreme, options("dependent"), end.independent);
  } else if (is_objective(job.policy, extreme, Rates::dependent) && job.optimum->value.converged) {
    end.dependent = {job.optimum->value, *job.optimum->at};
  } else {
    end.dependent = solve_dependent(job.chain.model, extreme, options("dependent"),
                                    {.independent = end.independent})
                        .extreme;
  }
  return end;
}

}  // namespace

SolveOptions options_for(const SolveOptions& options, const Context& context,
                         const PolicyChoice& policy, std::string_view quantity) {
  SolveOptions labelled =
      options_for(options, context, fmt::format("{}: {}", policy.name, quantity));
  labelled.rates = policy.rates;
  return labelled;
}

SolveOptions options_for(const SolveOptions& options, const Context& context,
                         const std::string& label) {
  SolveOptions labelled = options;
  context.report("solving " + label);
  labelled.checkpoint = [&context, &own = options.checkpoint] {
    context.check();
    if (own) own();
  };
  if (!labelled.in_parallel) {
    labelled.in_parallel = [](std::size_t count, const std::function<void(std::size_t)>& job) {
      in_parallel(count, job);
    };
  }
  if (context.trace) {
    labelled.trace = [&context, label](const Step& step) { context.trace(label, step); };
  } else if (context.progress && !options.trace) {
    labelled.trace = [&context, label](const Step& step) {
      context.report(fmt::format("solving {}, now from {:.7g} to {:.7g}", label, step.proven.low,
                                 step.proven.high));
    };
  }
  return labelled;
}

std::optional<Optimum> optimize(const Model& model, const PolicyChoice& policy,
                                const SolveOptions& options, const Context& context) {
  std::optional<Extreme> nature;
  if (policy.kind == PolicyKind::maxmin) {
    nature = Extreme::min;
  } else if (policy.kind == PolicyKind::maxmax) {
    nature = Extreme::max;
  } else if (policy.kind != PolicyKind::median) {
    return std::nullopt;
  }
  return optimal_policy(model, nature, options_for(options, context, policy, "the policy"));
}

Analysis analyze(const BoundsJob& job, const Context& context) {
  Analysis analysis;
  End least;
  End most;
  in_parallel(
      {[&] { least = bound(job, Extreme::min, context); },
       [&] { most = bound(job, Extreme::max, context); },
       [&] { job.nominal(analysis, options_for(job.options, context, job.policy, "nominal")); }});
  analysis.independent = {least.independent, most.independent};
  if (least.dependent && most.dependent) {
    const Bounds& dependent =
        analysis.dependent.emplace(Bounds{least.dependent->bracket, most.dependent->bracket});
    analysis.min_at = least.dependent->at;
    analysis.max_at = most.dependent->at;
    keep_order(analysis.independent.min, dependent.min, Extreme::min);
    keep_order(analysis.independent.max, dependent.max, Extreme::max);
  }
  if (job.optimum) analysis.optimum = job.optimum->optimum;
  return analysis;
}

}  // namespace holdfast
