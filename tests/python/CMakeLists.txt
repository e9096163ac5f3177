# Puts the package together in the build folder, on the solvers that are compiled there anyway.
# tests/install/check_python.sh checks what pip installs.
set(Python_EXECUTABLE ${PLUMBLINE_VENV}/bin/python)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import nanobind" RESULT_VARIABLE status ERROR_QUIET)
if(NOT status EQUAL 0)
  return()
endif()

add_subdirectory(${PROJECT_SOURCE_DIR}/python ${PROJECT_BINARY_DIR}/python)
set(package ${PROJECT_BINARY_DIR}/python/plumbline)
set_target_properties(_solvers PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/plumbline/*.py)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

plumbline_pytest(python_package)
set_property(TEST python_package APPEND PROPERTY ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
