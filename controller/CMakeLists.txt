find_package(Boost 1.74 REQUIRED)
# Asking for a version would rule out the next major one.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "holdfast needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()
find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(HOLDFAST_SOLVERS REQUIRED IMPORTED_TARGET GLOBAL clp nlopt)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
holdfast_library(controller
  SOURCES ${sources}
  HEADERS
    adaptive/adaptive_controller.hpp
    link/admission_policy.hpp link/controller.hpp link/link.hpp link/measure.hpp link/measured.hpp link/retry.hpp link/service.hpp
    link/solve.hpp
    link/state_space.hpp link/target.hpp model/error.hpp model/law.hpp model/range.hpp numeric/bracket.hpp plan/best_rule.hpp
    plan/plan.hpp solve/options.hpp)
target_link_libraries(holdfast_controller PRIVATE
  fmt::fmt PkgConfig::HOLDFAST_SOLVERS $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)
# Their inner loops are a few arcs long, and slower when vectorized.
set_source_files_properties(numeric/incomplete_lu.cpp numeric/evaluator.cpp solve/bellman.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
