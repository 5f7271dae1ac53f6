cmake_minimum_required(VERSION 3.21)
project(example LANGUAGES CXX)

# -DHOLDFAST_GIT=URL builds holdfast from source. Without it, an installed one is used.
if(HOLDFAST_GIT)
  include(FetchContent)
  FetchContent_Declare(holdfast GIT_REPOSITORY ${HOLDFAST_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(holdfast)
else()
  find_package(holdfast REQUIRED)
endif()

add_executable(admit admit.cpp)
target_link_libraries(admit PRIVATE holdfast::controller)

add_executable(adapt adapt.cpp)
target_link_libraries(adapt PRIVATE holdfast::controller)

add_executable(plan plan.cpp)
target_link_libraries(plan PRIVATE holdfast::controller)

add_executable(simulate simulate.cpp)
target_link_libraries(simulate PRIVATE holdfast::sim)

add_executable(control control.cpp)
target_link_libraries(control PRIVATE holdfast::sim)
