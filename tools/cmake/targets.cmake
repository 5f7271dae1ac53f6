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
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-restrict
      -Wno-subobject-linkage>)  # It takes the files of a folder that is built as one for headers.
  # Most of a file's time goes to templates that its neighbours use too. One with options of its
  # own stays apart.
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${HOLDFAST_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${folder}")
  endforeach()
  if(HOLDFAST_SANITIZE)
    target_compile_options(${target} PRIVATE
      -fsanitize=${HOLDFAST_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=${HOLDFAST_SANITIZE})
  endif()
endfunction()

# A library of the public API. Its HEADERS are copied under holdfast/, with their includes
# rewritten to match, and those copies are all that a user of the library can see.
function(holdfast_library name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;HEADERS")
  add_library(holdfast_${name} STATIC ${ARG_SOURCES})
  add_library(holdfast::${name} ALIAS holdfast_${name})
  holdfast_target(holdfast_${name})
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
