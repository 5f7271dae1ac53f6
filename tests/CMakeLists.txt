find_package(Catch2 REQUIRED)
find_package(LibArchive REQUIRED)
include(Catch)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp controller/*.cpp sim/*.cpp tools/*.cpp
  fuzz/parsers.cpp fuzz/*_test.cpp)
add_executable(holdfast-tests ${sources})
holdfast_target(holdfast-tests)
target_link_libraries(holdfast-tests PRIVATE holdfast_tools LibArchive::LibArchive
  $<IF:$<VERSION_LESS:${Catch2_VERSION},3>,Catch2::Catch2,Catch2::Catch2WithMain>)
set_source_files_properties(tools/releases_test.cpp PROPERTIES
  COMPILE_DEFINITIONS HOLDFAST_RELEASES="${CMAKE_CURRENT_SOURCE_DIR}/releases")
# The work is in the libraries and the reference methods, and Catch2's macros are slow to optimize.
target_compile_options(holdfast-tests PRIVATE -O0)
file(GLOB references CONFIGURE_DEPENDS support/*reference.cpp support/adversary.cpp)
set_source_files_properties(${references} PROPERTIES COMPILE_OPTIONS -O2)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

catch_discover_tests(holdfast-tests)
if(HOLDFAST_SANITIZE)
  return()
endif()

# It replaces the allocator, so it is a program of its own.
add_executable(holdfast-allocations allocations/main.cpp)
holdfast_target(holdfast-allocations)
target_link_libraries(holdfast-allocations PRIVATE holdfast::controller)
add_test(NAME decisions-allocate-nothing COMMAND holdfast-allocations)

if(HOLDFAST_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
endif()

# Each release's programs run among its files.
file(GLOB programs CONFIGURE_DEPENDS releases/*/program.*)
foreach(program IN LISTS programs)
  cmake_path(GET program PARENT_PATH folder)
  cmake_path(GET folder FILENAME release)
  if(program MATCHES "[.]cpp$")
    add_executable(holdfast-${release} ${program})
    target_link_libraries(holdfast-${release} PRIVATE holdfast::sim)
    add_test(NAME program-of-${release} COMMAND holdfast-${release} WORKING_DIRECTORY ${folder})
  elseif(program MATCHES "[.]py$" AND HOLDFAST_PYTHON)
    add_test(NAME python-of-${release} COMMAND ${Python_EXECUTABLE} -B ${program} WORKING_DIRECTORY ${folder})
    set_tests_properties(python-of-${release} PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  endif()
endforeach()

# These try the built program from outside.
set(scripts manual interrupts install)
if(TARGET holdfast_mpi)
  list(APPEND scripts mpi)
endif()
if(HOLDFAST_PYTHON)
  list(APPEND scripts pip)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m pytest -q WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(python PROPERTIES ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;HOLDFAST=${PROJECT_BINARY_DIR}/holdfast")
  add_test(NAME random-trials COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/trials/main.py
    ${PROJECT_BINARY_DIR}/holdfast --seed 1 --trials 300 --jobs 2)
  set_tests_properties(random-trials PROPERTIES PROCESSORS 2)
endif()
foreach(script IN LISTS scripts)
  add_test(NAME script-${script}
    COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/scripts/${script}.sh ${PROJECT_BINARY_DIR} ${Python_EXECUTABLE})
  set_tests_properties(script-${script} PROPERTIES TIMEOUT 1500)
endforeach()
if(HOLDFAST_PYTHON)
  # Both call the build tool on this folder.
  set_tests_properties(script-install script-pip PROPERTIES RESOURCE_LOCK build)
endif()

# The example is built by the install script. This puts it among the files that the linter knows.
add_library(holdfast-example OBJECT EXCLUDE_FROM_ALL ../docs/example/admit.cpp ../docs/example/plan.cpp
  ../docs/example/adapt.cpp ../docs/example/simulate.cpp ../docs/example/control.cpp)
target_compile_features(holdfast-example PRIVATE cxx_std_20)
target_link_libraries(holdfast-example PRIVATE holdfast::sim)
