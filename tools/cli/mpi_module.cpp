#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <thread>

#include "tools/cli/launcher.hpp"

namespace holdfast {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

/// Longer than any one step of a solver or an engine, between which the others hear an alarm.
constexpr auto patience = 120s;
constexpr auto between_looks = 20ms;

/// A process that fails sends each other one an alarm, and then takes part in one more round. All
/// so learn of it in the same round, which is their last, and can finalize with nothing pending.
class MpiTeam final : public Team {
 public:
  MpiTeam() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  ~MpiTeam() override { MPI_Finalize(); }
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;

  std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
  std::size_t size() const override { return static_cast<std::size_t>(size_); }

  std::vector<std::string> exchange(const std::string& bytes) override {
    const std::scoped_lock lock(mutex_);
    std::vector<std::string> parts = *round(done, bytes);
    if (failure_) throw Cancelled();
    return parts;
  }

  void check() override {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || Clock::now() < next_look_) return;
    next_look_ = Clock::now() + between_looks;
    int waiting = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, alarm_tag, MPI_COMM_WORLD, &waiting, MPI_STATUS_IGNORE);
    if (waiting == 0) return;
    alarmed_ = true;
    throw Cancelled();
  }

  std::optional<Ending> agree_on(const Ending& own) override {
    if (failure_) return failure_;
    // A process that only heard the alarm has no failure of its own to tell.
    const bool failed = own.failed() && !alarmed_;
    if (!round(failed ? own.status : done, failed ? own.message : "")) return std::nullopt;
    return failure_.value_or(own);
  }

  [[noreturn]] void abort(int status) override {
    MPI_Abort(MPI_COMM_WORLD, status);
    std::_Exit(status);
  }

 private:
  static constexpr int alarm_tag = 1;

  struct Header {
    long long status = done;
    long long length = 0;
  };

  /// Gives every process each one's bytes, and notes the first failure among them. Nothing if this
  /// process failed and has waited in vain.
  std::optional<std::vector<std::string>> round(ExitStatus status, const std::string& bytes) {
    std::vector<MPI_Request> alarms(status == done ? 0 : size());
    for (std::size_t other = 0; other < alarms.size(); ++other)
      MPI_Isend(nullptr, 0, MPI_CHAR, static_cast<int>(other), alarm_tag, MPI_COMM_WORLD,
                &alarms[other]);
    own_header_ = {status, static_cast<long long>(bytes.size())};
    headers_.resize(size());
    if (!gather_headers(status == done ? Clock::time_point::max() : Clock::now() + patience))
      return std::nullopt;

    const auto failed = [](const Header& header) { return header.status != done; };
    const bool any_failed = std::ranges::any_of(headers_, failed);
    for (std::size_t other = 0; other < size() && any_failed; ++other) {
      if (failed(headers_[other])) {
        MPI_Recv(nullptr, 0, MPI_CHAR, static_cast<int>(other), alarm_tag, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
      } else {
        headers_[other].length = 0;
      }
    }
    MPI_Waitall(static_cast<int>(alarms.size()), alarms.data(), MPI_STATUSES_IGNORE);
    std::vector<std::string> parts = gather_bytes(bytes);
    if (any_failed) {
      const auto first = std::ranges::find_if(headers_, failed);
      failure_ = {static_cast<ExitStatus>(first->status),
                  parts[static_cast<std::size_t>(first - headers_.begin())]};
    }
    return parts;
  }

  bool gather_headers(Clock::time_point deadline) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallgather(&own_header_, 2, MPI_LONG_LONG, headers_.data(), 2, MPI_LONG_LONG,
                   MPI_COMM_WORLD, &request);
    const auto start = Clock::now();
    for (int arrived = 0; Clock::now() < deadline;) {
      MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
      if (arrived != 0) return true;
      // A long wait leaves the core to those who still work.
      if (Clock::now() > start + 1ms) std::this_thread::sleep_for(200us);
    }
    return false;
  }

  std::vector<std::string> gather_bytes(const std::string& bytes) {
    std::vector<int> counts;
    std::vector<int> offsets;
    long long total = 0;
    for (const Header& header : headers_) {
      counts.push_back(static_cast<int>(header.length));
      offsets.push_back(static_cast<int>(total));
      total += header.length;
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

  int rank_ = 0;
  int size_ = 1;
  std::mutex mutex_;
  Header own_header_;  // members, because a round that is given up may still use them
  std::vector<Header> headers_;
  Clock::time_point next_look_;
  bool alarmed_ = false;
  std::optional<Ending> failure_;
};

}  // namespace
}  // namespace holdfast

holdfast::Team* holdfast_join_mpi([[maybe_unused]] const holdfast::Launch& launch) {
#ifdef OPEN_MPI
  if (!launch.speaks_pmix) return nullptr;
#endif
  return new holdfast::MpiTeam;
}
