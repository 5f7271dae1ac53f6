#pragma once

#include <memory>

#include "tools/cli/command.hpp"

namespace holdfast {

/// The processes that an MPI launcher started. Destroying this leaves them in good order.
class Team : public Cluster {
 public:
  /// Each process calls this once, however its work ended. All get the first failure, if there was
  /// one. Nothing if this process failed and the others do not answer.
  virtual std::optional<Ending> agree_on(const Ending& own) = 0;
  /// Ends every process, as a last resort.
  [[noreturn]] virtual void abort(int status) = 0;
};

/// What a launcher's environment says of this process.
struct Launch {
  int rank = 0;
  std::optional<int> size;
  bool speaks_pmix = false;  ///< as Open MPI needs
  bool speaks_pmi = false;   ///< as MPICH needs

  bool has_others() const { return rank > 0 || size.value_or(1) > 1; }
};

/// Nothing without a launcher, or with HOLDFAST_MPI=off.
std::optional<Launch> find_launch();

/// Loads the MPI module and joins the others. If that cannot be done, it warns and returns null.
/// MPI lives in a module so that an ordinary start neither loads it nor opens a socket.
std::unique_ptr<Team> join_team(const Launch& launch, const Console& console);

}  // namespace holdfast

/// The module's one entry point. Null if its MPI cannot talk to this launcher.
extern "C" holdfast::Team* holdfast_join_mpi(const holdfast::Launch& launch);
