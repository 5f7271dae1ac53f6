#pragma once

#include "controller/link/measured.hpp"
#include "controller/link/target.hpp"
#include "controller/schedule/crowd.hpp"
#include "controller/solve/options.hpp"

namespace holdfast {

/// Whether the state that a call finds decides all targets: for one class, its blocking, and a
/// service level without a time.
bool is_decided_on_arrival(const Link& link);

/// Servers for each slot of a period, for such a link, from the forward equations. A slot with no
/// arrivals is closed.
class ForwardSchedule {
 public:
  /// The slots' own servers are a first guess.
  ForwardSchedule(Link link, std::vector<SteadySlot> slots, int most_servers, SolveOptions options);

  struct Proof {
    std::vector<int> servers;
    std::vector<Values> values = {};  ///< per slot; none for one that is closed
    double doubt = 0;                 ///< how far each bracket reaches from its value
    /// From an empty link, the brackets hold in each of `periods` periods after the first
    /// `warm_up`.
    double warm_up = 0, periods = 0;
    /// From least(): the slots where one server fewer is proven neither to do nor to fail.
    std::vector<std::size_t> tied = {};
  };

  // Each returns nothing if the budget, or the most servers, do not suffice.
  /// Slot by slot the fewest that meet the targets, with what the slots before leave behind.
  std::optional<Proof> least();
  /// The values under any servers. A rough proof has wider brackets, and is given up at a miss.
  std::optional<Proof> prove(const std::vector<int>& servers, bool is_rough);
  /// The same in all open slots.
  std::optional<int> least_constant(int guess);

 private:
  Meets meets(const Proof& proof, std::size_t slot) const;
  Meets meets(const Proof& proof) const;
  std::optional<Prospect> pass(Crowd& crowd, std::size_t slot, int servers);
  bool is_swamped(const std::vector<int>& servers) const;
  bool sweep(Crowd& crowd, bool only_up);
  double margin_of(Prospect prospect) const;
  Values values_of(Prospect prospect, double doubt) const;
  std::optional<Proof> prove(const std::vector<int>& servers, bool is_rough, Crowd& crowd);
  Proof without_spare_servers(Proof proof, Crowd crowd);

  Link link_;
  std::vector<Target> targets_;
  std::vector<SteadySlot> slots_;
  int most_servers_;
  SolveOptions options_;
  double least_allowed_ = 1;  // of the shares that the targets allow
  double work_ = 0, most_work_;
};

}  // namespace holdfast
