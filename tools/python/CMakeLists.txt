find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED)

# The package, ready to import, is left in python/ of the build folder.
set(package ${PROJECT_BINARY_DIR}/python/holdfast)
pybind11_add_module(holdfast-python NO_EXTRAS module.cpp)
holdfast_target(holdfast-python)
target_compile_options(holdfast-python PRIVATE -O1)
target_link_libraries(holdfast-python PRIVATE holdfast_tools)
target_link_options(holdfast-python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(holdfast-python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB modules CONFIGURE_DEPENDS holdfast/*.*)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  configure_file(${module} ${package}/${name} COPYONLY)
endforeach()
