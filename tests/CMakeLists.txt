find_package(GTest REQUIRED)
include(GoogleTest)

# The first python3 on PATH need not be the one that has these modules.
function(plumbline_check_python suitable candidate)
  execute_process(COMMAND ${candidate} -c "import h5py, numpy, scipy, sys, yaml; sys.exit(sys.version_info < (3, 11))"
                  RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${suitable} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(PLUMBLINE_PYTHON python3 VALIDATOR plumbline_check_python)
if(NOT PLUMBLINE_PYTHON)
  message(FATAL_ERROR "The tests need Python 3.11 or later with h5py, numpy, scipy and PyYAML.")
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(test_support PRIVATE PLUMBLINE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_definitions(test_support INTERFACE PLUMBLINE_PYTHON="${PLUMBLINE_PYTHON}")
target_link_libraries(test_support PUBLIC GTest::gtest GTest::gmock)
plumbline_compile_options(test_support)

add_custom_target(unit_tests)  # All that `ctest -LE python` needs.

# Makes NAME_test from the sources of the current folder. With ONE_PROCESS its tests run together,
# so that they can share a costly fixture.
function(plumbline_test name)
  cmake_parse_arguments(ARG "ONE_PROCESS" "" "LINK" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_test ${sources})
  add_dependencies(unit_tests ${name}_test)
  target_link_libraries(${name}_test PRIVATE ${ARG_LINK} test_support GTest::gtest_main)
  plumbline_compile_options(${name}_test)
  plumbline_compile_by_folder(${name}_test ${sources})
  target_compile_options(${name}_test PRIVATE -O1)  # Tests take longer to compile than to run.
  if(ARG_ONE_PROCESS)
    add_test(NAME ${name} COMMAND ${name}_test)
  else()
    gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
  endif()
endfunction()

# Runs the current folder's Python tests in one process: those named after NAME, or else all.
function(plumbline_python_test name)
  add_test(NAME ${name} COMMAND ${PLUMBLINE_PYTHON} -B -m unittest -v ${ARGN}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS python ENVIRONMENT
    "PLUMBLINE=${PROJECT_BINARY_DIR}/plumbline;PLUMBLINE_MANUAL=${PROJECT_BINARY_DIR}/cli")
endfunction()

# Runs pytest on the current folder, in the environment that `./setup --test` makes from
# requirements.txt. Without that environment, the test is skipped.
set(PLUMBLINE_VENV ${PROJECT_BINARY_DIR}/venv CACHE PATH "Has the packages of tests/requirements.txt")
function(plumbline_pytest name)
  add_test(NAME ${name} COMMAND sh -c "test -x \"$0\" || exit 77; exec \"$0\" \"$@\""
           ${PLUMBLINE_VENV}/bin/python -B -m pytest -q -p no:cacheprovider ${ARGN}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS python SKIP_RETURN_CODE 77 COST 60
                       ENVIRONMENT "PLUMBLINE=${PROJECT_BINARY_DIR}/plumbline")
endfunction()

file(GLOB_RECURSE lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
foreach(list IN LISTS lists)
  cmake_path(GET list PARENT_PATH folder)
  if(folder AND (PLUMBLINE_BENCHMARKS OR NOT folder MATCHES "^benchmarks"))
    add_subdirectory(${folder})
  endif()
endforeach()
