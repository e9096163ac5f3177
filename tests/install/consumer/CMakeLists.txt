# Another project's view of this one. Only ../check.sh builds it.
if(NOT CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  return()
endif()
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

if(PLUMBLINE_URL)
  include(FetchContent)
  FetchContent_Declare(plumbline GIT_REPOSITORY ${PLUMBLINE_URL} GIT_TAG ${PLUMBLINE_TAG})
  FetchContent_MakeAvailable(plumbline)
else()
  find_package(plumbline 0.1 REQUIRED COMPONENTS solvers schema)
  add_executable(list list.cc)
  target_link_libraries(list PRIVATE plumbline::schema)
endif()

add_executable(solve solve.cc)
target_link_libraries(solve PRIVATE plumbline::solvers)
