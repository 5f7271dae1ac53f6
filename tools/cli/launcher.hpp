#pragma once

#include <memory>

#include "sim/study/context.hpp"

namespace holdfast {

/// The processes that an MPI launcher started. Destroying this leaves them in good order.
class Launch : public Cluster {
 public:
  /// Ends every process.
  [[noreturn]] virtual void abort(int status) = 0;
};

/// This process's rank, if a launcher started it. Looks only at the environment.
std::optional<int> launched_rank();

/// Loads the MPI module and joins the others. Null if holdfast was built or installed without it.
/// MPI lives in a module so that an ordinary start neither loads it nor opens a socket.
std::unique_ptr<Launch> join_launch();

}  // namespace holdfast

/// The module's one entry point.
extern "C" holdfast::Launch* holdfast_join_mpi();
