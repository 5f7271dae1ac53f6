#include "tools/cli/launcher.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>

#include "tools/formats/text/quantity.hpp"

namespace holdfast {

std::optional<int> launched_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    const char* text = std::getenv(name);
    const std::optional<double> rank = text != nullptr ? plain_number(text) : std::nullopt;
    if (rank && Range{0, 1e9}.contains(*rank)) return static_cast<int>(*rank);
  }
  return std::nullopt;
}

std::unique_ptr<Launch> join_launch() {
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  for (const std::filesystem::path& place : {folder, folder / HOLDFAST_MODULE_FOLDER}) {
    // Open MPI's own plug-ins need its symbols to be global.
    void* module = ::dlopen((place / "holdfast-mpi.so").c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* entry = module != nullptr ? ::dlsym(module, "holdfast_join_mpi") : nullptr;
    if (entry != nullptr)
      return std::unique_ptr<Launch>(reinterpret_cast<decltype(&holdfast_join_mpi)>(entry)());
  }
  return nullptr;
}

}  // namespace holdfast
