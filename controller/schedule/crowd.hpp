#pragma once

#include <optional>
#include <vector>

namespace holdfast {

/// A stretch of time with steady rates, per second, for one class.
struct SteadySlot {
  double length = 0;
  double arrival = 0, holding = 0, patience = 0;
  std::optional<int> places = 0;
  int servers = 0;
};

/// What an arrival finds, on average over a stretch.
struct Prospect {
  double no_server = 0;
  double no_place = 0;  ///< nor any server
};

/// The law of the calls in service and waiting, which follows Kolmogorov's forward equations. When
/// the servers fall, calls in service go on, and none starts until one is free.
class Crowd {
 public:
  /// It starts with no call. Chances under `negligible` are dropped, and counted in error().
  explicit Crowd(double negligible) : negligible_(negligible) {}

  /// Nothing if the queue gets too long to follow, or the work passes `most_work`. The law is then
  /// of no use.
  std::optional<Prospect> pass(const SteadySlot& stretch, double& work, double most_work);

  /// The sum of the errors of all its chances, and so a bound on that of any Prospect so far.
  double error() const { return error_; }
  /// The sum of the differences of their chances. Both must have passed the same stretch last.
  double distance_to(const Crowd& other) const;

  /// Row e has so many calls in service beyond the servers, and entry w so many waiting. Row 0 also
  /// has the states with a free server: entry n is for n calls in all. Without places it has all.
  using Rows = std::vector<std::vector<double>>;

 private:
  void change_servers(const SteadySlot& stretch);

  double negligible_;
  int servers_ = 0;
  Rows rows_ = {{1}};
  double error_ = 0;
};

}  // namespace holdfast
