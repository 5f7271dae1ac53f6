# Settings that every target of the project shares.

set(HOLDFAST_PUBLIC_INCLUDE ${PROJECT_BINARY_DIR}/include)

function(holdfast_target target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE HOLDFAST_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wold-style-cast
    -Woverloaded-virtual -Wnon-virtual-dtor
    $<$<BOOL:${HOLDFAST_WERROR}>:-Werror>
    # GCC 12 reports these inside Eigen, Boost and its own string and vector code.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-restrict>)
  if(HOLDFAST_SANITIZE)
    target_compile_options(${target} PRIVATE
      -fsanitize=${HOLDFAST_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=${HOLDFAST_SANITIZE})
  endif()
endfunction()

# Parsing these takes a third of most files' time. The linter builds without, so it finds any
# include that a file lacks.
function(holdfast_precompile target)
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <cmath> <functional> <map> <memory>
    <numeric> <optional> <span> <string> <variant> <vector> <fmt/format.h> ${ARGN})
endfunction()

# A library of the public API. Its HEADERS are copied under holdfast/, with their includes
# rewritten to match, and those copies are all that a user of the library can see.
function(holdfast_library name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;HEADERS")
  add_library(holdfast_${name} STATIC ${ARG_SOURCES})
  add_library(holdfast::${name} ALIAS holdfast_${name})
  holdfast_target(holdfast_${name})
  holdfast_precompile(holdfast_${name})
  set_target_properties(holdfast_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_compile_options(holdfast_${name} PRIVATE -fno-semantic-interposition
    $<$<CONFIG:>:-O2>)  # for a project that fetches this one and sets no build type
  target_include_directories(holdfast_${name} INTERFACE
    $<BUILD_INTERFACE:${HOLDFAST_PUBLIC_INCLUDE}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

  set(umbrella "#pragma once\n\n")
  foreach(header IN LISTS ARG_HEADERS)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
    file(READ ${header} text)
    string(REPLACE "#include \"" "#include \"holdfast/" text "${text}")
    file(CONFIGURE OUTPUT ${HOLDFAST_PUBLIC_INCLUDE}/holdfast/${name}/${header} CONTENT "@text@" @ONLY)
    string(APPEND umbrella "#include \"holdfast/${name}/${header}\"\n")
  endforeach()
  file(CONFIGURE OUTPUT ${HOLDFAST_PUBLIC_INCLUDE}/holdfast/${name}.hpp CONTENT "@umbrella@" @ONLY)
endfunction()
