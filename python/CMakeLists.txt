# The extension plumbline._solvers. pip builds it through cmake/wheel.cmake, and the tests through
# tests/python/CMakeLists.txt.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_solvers NB_SUPPRESS_WARNINGS NOMINSIZE binding.cc)
target_link_libraries(_solvers PRIVATE plumbline::solvers)
plumbline_compile_options(_solvers)
# clang-tidy reads the compile commands, and nanobind's own sources are not ours to tidy.
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
