find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(cereal REQUIRED)
find_package(date REQUIRED)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc i18n)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(TBB REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(pcre2 REQUIRED IMPORTED_TARGET libpcre2-8)

function(tools_library name optimization)
  add_library(${name} STATIC ${ARGN})
  holdfast_target(${name})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${name} PRIVATE -fno-semantic-interposition
    $<$<CONFIG:Release>:${optimization}>)
endfunction()

# What every row of a log passes through. -O2 is quicker to build than -O3, and as fast.
file(GLOB sources CONFIGURE_DEPENDS formats/text/*.cpp formats/logs/*.cpp)
tools_library(holdfast_readers -O2 ${sources})
target_link_libraries(holdfast_readers
  PUBLIC holdfast::sim Boost::headers fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE date::date-tz EXPAT::EXPAT ICU::i18n ICU::uc LibArchive::LibArchive PkgConfig::pcre2
    tomlplusplus::tomlplusplus ZLIB::ZLIB)

# The known layouts are part of the program, so that it needs no files beside it.
file(GLOB layouts CONFIGURE_DEPENDS formats/logs/layouts/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${layouts})
foreach(layout IN LISTS layouts)
  cmake_path(GET layout STEM name)
  file(READ ${layout} text)
  string(APPEND layout_texts "{\"${name}\", R\"layout(${text})layout\"},\n")
endforeach()
file(CONFIGURE OUTPUT layouts/shipped_layouts.inc CONTENT "@layout_texts@" @ONLY)
target_include_directories(holdfast_readers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/layouts)

# The rest but main(), so that tests and benchmarks can call it. A run spends little time here.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.cpp formats/results/*.cpp formats/scenario/*.cpp
  formats/switches/*.cpp report/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(main|mpi_module).cpp$")
tools_library(holdfast_tools -Os ${sources})
if(HOLDFAST_SANITIZE)
  target_compile_options(holdfast_tools PRIVATE -O0)  # which builds in a third of the time
endif()
target_link_libraries(holdfast_tools
  PUBLIC holdfast_readers TBB::tbb
  PRIVATE Boost::program_options cereal::cereal tomlplusplus::tomlplusplus ${CMAKE_DL_LIBS})
file(RELATIVE_PATH module_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/holdfast)
set_source_files_properties(cli/launcher.cpp PROPERTIES
  COMPILE_DEFINITIONS HOLDFAST_MODULE_FOLDER="${module_folder}")

add_executable(holdfast cli/main.cpp)
holdfast_target(holdfast)
target_link_libraries(holdfast PRIVATE holdfast_tools)
set_target_properties(holdfast PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(HOLDFAST_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(HOLDFAST_MPI AND MPI_CXX_FOUND)
  add_library(holdfast_mpi MODULE cli/mpi_module.cpp)
  holdfast_target(holdfast_mpi)
  target_link_libraries(holdfast_mpi PRIVATE MPI::MPI_CXX Boost::headers)
  set_target_properties(holdfast_mpi PROPERTIES
    PREFIX "" OUTPUT_NAME holdfast-mpi LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(holdfast holdfast_mpi)
endif()

if(HOLDFAST_PYTHON)
  add_subdirectory(python)
endif()

if(HOLDFAST_TESTS)
  file(GLOB sources CONFIGURE_DEPENDS bench/*.cpp)
  add_executable(holdfast-bench ${sources})
  holdfast_target(holdfast-bench)
  find_package(Eigen3 REQUIRED NO_MODULE)
  target_link_libraries(holdfast-bench PRIVATE holdfast_tools Eigen3::Eigen)
  set_target_properties(holdfast-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_compile_options(holdfast-bench PRIVATE -O1)
  set_source_files_properties(bench/baselines.cpp PROPERTIES COMPILE_OPTIONS -O2)
  add_dependencies(holdfast-bench holdfast)
endif()
