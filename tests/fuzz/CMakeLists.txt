find_package(LibArchive REQUIRED)

add_executable(holdfast-fuzz entry.cpp parsers.cpp ../support/archives.cpp)
holdfast_target(holdfast-fuzz)
target_link_libraries(holdfast-fuzz PRIVATE holdfast_tools LibArchive::LibArchive)
target_link_options(holdfast-fuzz PRIVATE -fsanitize=fuzzer)
set_target_properties(holdfast-fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
