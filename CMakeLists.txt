cmake_minimum_required(VERSION 3.21)
project(holdfast
  VERSION 0.1.0
  DESCRIPTION "Call-admission link simulator with a robust controller"
  LANGUAGES CXX)

option(HOLDFAST_PROGRAM "Build the holdfast program" ${PROJECT_IS_TOP_LEVEL})
option(HOLDFAST_TESTS "Build the tests and the benchmark" OFF)
option(HOLDFAST_MPI "Share work between MPI ranks, if MPI is found" ON)
option(HOLDFAST_UNITY "Compile each folder as one file, which makes a first build quicker" ON)
option(HOLDFAST_WERROR "Treat compiler warnings as errors" OFF)
option(HOLDFAST_FUZZ "Build the libFuzzer target (needs Clang)" OFF)
set(HOLDFAST_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

include(GNUInstallDirs)
include(tools/cmake/targets.cmake)

add_subdirectory(controller)
add_subdirectory(sim)
if(HOLDFAST_PROGRAM)
  add_subdirectory(tools)
endif()
if(HOLDFAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HOLDFAST_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(tools/cmake/install.cmake)
endif()
