include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(PkgConfig)
pkg_check_modules(HOLDFAST_SOLVERS QUIET IMPORTED_TARGET clp nlopt)
if(NOT HOLDFAST_SOLVERS_FOUND)
  set(holdfast_FOUND FALSE)
  set(holdfast_NOT_FOUND_MESSAGE "holdfast needs Clp and NLopt, and pkg-config does not find both")
  return()
endif()

# find_package(holdfast COMPONENTS controller) needs none of the simulator's libraries.
if(NOT holdfast_FIND_COMPONENTS STREQUAL "controller")
  find_dependency(hwy)
  find_dependency(TBB)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/holdfast-targets.cmake)
