# These tests run the real program as a user does, and read its datasets with Python's own sqlite3.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
set(run_tests ${CMAKE_COMMAND} -E env PLUMBLINE=$<TARGET_FILE:plumbline>
              PLUMBLINE_MANUAL=${PROJECT_BINARY_DIR}/cli ${Python3_EXECUTABLE} -B -m unittest -v)

# One process, so that the tests share one simulated recording and its dataset.
add_test(NAME cli COMMAND ${run_tests} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

# Apart from the rest, since it needs Slurm's daemons: see docs/cluster.md.
add_custom_target(slurm_test COMMAND ${run_tests} on_slurm DEPENDS plumbline USES_TERMINAL
                  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
