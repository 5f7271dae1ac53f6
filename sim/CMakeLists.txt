find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(TBB REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
holdfast_library(sim
  SOURCES ${sources}
  HEADERS
    stats/estimate.hpp study/result.hpp study/scenario.hpp study/simulated_plan.hpp study/study.hpp study/trace.hpp
    traffic/holding_law.hpp traffic/regime.hpp)
target_link_libraries(holdfast_sim
  PUBLIC holdfast::controller
  PRIVATE fmt::fmt hwy::hwy TBB::tbb $<BUILD_INTERFACE:Boost::headers>)

# Highway includes these files once for each instruction set.
set(kernels engine/lanes.cpp engine/waiting_kernel.cpp engine/workload_kernel.cpp)
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(HOLDFAST_SANITIZE)
  # Instrumenting the kernels' inlined copies takes a quarter of an hour, and cannot see into their
  # gathers. The tests check them against exact values on every instruction set instead, so this
  # build needs only a few of those.
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O2")
  target_compile_definitions(holdfast_sim PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3|HWY_AVX3_DL)")
endif()
