#pragma once

#include <functional>
#include <random>

#include "controller/link/admission_policy.hpp"
#include "controller/model/general_model.hpp"
#include "controller/numeric/bracket.hpp"
#include "sim/stats/estimate.hpp"

// Examples, and slow plain methods that share no code with the solvers.
namespace holdfast::testing {

using Matrix = std::vector<std::vector<long double>>;
using Admit = std::function<double(const std::vector<int>&, std::size_t)>;

CallClass calls(int size, double arrival, double holding, double percent = 0,
                std::optional<double> weight = {});
/// Capacity 10 with sizes 1 and 10, at ±80%: the four bounds are far apart, and it mixes slowly.
Link far_apart();
/// The link of the main scenario.
Link voice_and_video();
Link figure_1(double percent);
Link figure_2(double narrow_rate, double percent);
Link random_link(std::mt19937_64& random, int most_units = 6);
/// Every state leads to state 0. Rates are ranges of their own or affine in two shared parameters.
ModelDescription random_model(std::mt19937_64& random, bool shared, bool discrete = false);
double uniform(std::mt19937_64& random, double low, double high);

/// Gaussian elimination with pivoting, on rates[from][to].
std::vector<long double> stationary(const Matrix& rates);

std::vector<std::vector<int>> list_states(const Link& link);
/// Under rates that switch between phases as `switching` says; one phase needs none.
double exact_throughput(const Link& link, const Admit& admit, const std::vector<LinkRates>& phases,
                        const Matrix& switching = {{0}});
double exact_throughput(const Link& link, const AdmissionPolicy& policy, const LinkRates& rates);
Admit decisions_of(const AdmissionPolicy& policy);
std::vector<LinkRates> corners(const Link& link);
LinkRates random_rates(std::mt19937_64& random, const Link& link);
std::vector<AdmissionPolicy> all_pure_policies(const Link& link);

/// The long-run reward of a description under one choice per state, with each own range at the end
/// that the next bit of `ends` picks.
double exact_reward(const ModelDescription& model, const std::vector<std::size_t>& choices,
                    const Point& point, std::uint64_t ends);
std::vector<std::vector<std::size_t>> all_choices(const ModelDescription& model);

/// The bracket holds the value, up to the reference's own error, and is as narrow as asked.
bool proves(const Bracket& bracket, double exact, double width = 1e-6);
/// Within 4.5 standard errors.
bool agrees(const Estimate& estimate, double exact);

}  // namespace holdfast::testing

namespace holdfast {
std::ostream& operator<<(std::ostream& stream, const Bracket& bracket);
std::ostream& operator<<(std::ostream& stream, const Estimate& estimate);
}  // namespace holdfast
