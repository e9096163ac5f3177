# Whole builds, scored against truth. Debian's numpy is only for Debian's own Python.
find_program(PLUMBLINE_SYSTEM_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(case RenderedOrbit AndroidWalk AndroidWalkWithoutGyro EurocHall ArkitChair GoproWalk
             RollingShutter WalkAhead Pan SiftFeatures)
  add_test(NAME Accuracy.${case} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
           COMMAND ${PLUMBLINE_SYSTEM_PYTHON} -B -m unittest -v test_accuracy.${case})
  set_tests_properties(Accuracy.${case} PROPERTIES COST 30 SKIP_REGULAR_EXPRESSION "skipped="
                       ENVIRONMENT PLUMBLINE=${PROJECT_BINARY_DIR}/plumbline)
endforeach()
