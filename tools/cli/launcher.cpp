#include "tools/cli/launcher.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "tools/formats/results/output_folder.hpp"
#include "tools/formats/text/quantity.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

std::string variable(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? text : "";
}

/// The first of these variables that holds a count.
std::optional<int> count_in(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const std::optional<double> count = plain_number(variable(name));
    if (count && Range{0, 1e9}.contains(*count)) return static_cast<int>(*count);
  }
  return std::nullopt;
}

/// A rank can start MPI only once, and a second try aborts the job. The first try so leaves a mark
/// in the launcher's own folder, which goes away with the job.
bool is_first_to_join(int rank) {
  const std::string folder = variable("PMIX_SERVER_TMPDIR");
  if (folder.empty()) return true;
  const std::string mark =
      fmt::format("{}/holdfast-{}-{}", folder, FileNames().safe(variable("PMIX_NAMESPACE")), rank);
  const int file = ::open(mark.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (file < 0) return errno != EEXIST;
  ::close(file);
  return true;
}

decltype(&holdfast_join_mpi) load_module() {
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  for (const std::filesystem::path& place : {folder, folder / HOLDFAST_MODULE_FOLDER}) {
    // Open MPI's own plug-ins need its symbols to be global.
    void* module = ::dlopen((place / "holdfast-mpi.so").c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* entry = module != nullptr ? ::dlsym(module, "holdfast_join_mpi") : nullptr;
    if (entry != nullptr) return reinterpret_cast<decltype(&holdfast_join_mpi)>(entry);
  }
  return nullptr;
}

}  // namespace

std::optional<Launch> find_launch() {
  const std::string choice = folded(variable("HOLDFAST_MPI"));
  if (choice == "off" || choice == "no" || choice == "false" || choice == "0") return std::nullopt;
  const std::optional<int> rank =
      count_in({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"});
  if (!rank) return std::nullopt;
  // A batch script has SLURM_NTASKS too, but only a step has started those tasks.
  return Launch{.rank = *rank,
                .size = count_in({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}),
                .speaks_pmix = count_in({"OMPI_COMM_WORLD_RANK", "PMIX_RANK"}).has_value(),
                .speaks_pmi = count_in({"PMI_RANK"}).has_value()};
}

std::unique_ptr<Team> join_team(const Launch& launch, const Console& console) {
  const auto alone = [&](std::string_view cause, std::string_view mend) {
    if (launch.has_others()) {
      console.warn(
          fmt::format("process {} does all the work by itself, because {}; {}, or set "
                      "HOLDFAST_MPI=off if that is meant",
                      launch.rank, cause, mend));
    }
    return nullptr;
  };
  if (launch.size == 1) return nullptr;
  const auto join = launch.speaks_pmix || launch.speaks_pmi ? load_module() : nullptr;
  if (join == nullptr && (launch.speaks_pmix || launch.speaks_pmi))
    return alone("this holdfast has no MPI support", "build it with Open MPI");
  if (join != nullptr && !is_first_to_join(launch.rank))
    return alone("an earlier holdfast has used this launch's one start of MPI",
                 "give each its own mpirun");
  std::unique_ptr<Team> team(join != nullptr ? join(launch) : nullptr);
  if (team && team->size() > 1) return team;
  return alone("its MPI cannot reach the others through this launcher",
               "use the mpirun that holdfast was built with, or srun --mpi=pmix");
}

}  // namespace holdfast
