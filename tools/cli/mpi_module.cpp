#include <mpi.h>

#include <cstdlib>
#include <limits>
#include <stdexcept>

#include "tools/cli/launcher.hpp"

namespace holdfast {
namespace {

class MpiLaunch final : public Launch {
 public:
  MpiLaunch() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  ~MpiLaunch() override { MPI_Finalize(); }
  MpiLaunch(const MpiLaunch&) = delete;
  MpiLaunch& operator=(const MpiLaunch&) = delete;

  std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
  std::size_t size() const override { return static_cast<std::size_t>(size_); }

  std::vector<std::string> exchange(const std::string& bytes) override {
    const auto length = static_cast<long long>(bytes.size());
    std::vector<long long> lengths(size());
    MPI_Allgather(&length, 1, MPI_LONG_LONG, lengths.data(), 1, MPI_LONG_LONG, MPI_COMM_WORLD);
    std::vector<int> counts;
    std::vector<int> offsets;
    long long total = 0;
    for (const long long count : lengths) {
      counts.push_back(static_cast<int>(count));
      offsets.push_back(static_cast<int>(total));
      total += count;
    }
    if (total > std::numeric_limits<int>::max()) {
      throw std::runtime_error(
          "the processes have more than 2 GB to exchange at once; use fewer of them");
    }
    std::string all(static_cast<std::size_t>(total), '\0');
    MPI_Allgatherv(bytes.data(), counts[rank()], MPI_CHAR, all.data(), counts.data(),
                   offsets.data(), MPI_CHAR, MPI_COMM_WORLD);
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < size(); ++i) {
      parts.push_back(
          all.substr(static_cast<std::size_t>(offsets[i]), static_cast<std::size_t>(counts[i])));
    }
    return parts;
  }

  [[noreturn]] void abort(int status) override {
    MPI_Abort(MPI_COMM_WORLD, status);
    std::_Exit(status);
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace
}  // namespace holdfast

holdfast::Launch* holdfast_join_mpi() { return new holdfast::MpiLaunch; }
