# What pip builds: the solvers and their Python module, and nothing that needs a system library.
include(GNUInstallDirs)
include(cmake/targets.cmake)

# Eigen comes from the build requirement cmeel-eigen. Without build isolation, any other will do.
list(TRANSFORM CMAKE_PREFIX_PATH APPEND /cmeel.prefix OUTPUT_VARIABLE cmeel_prefixes)
list(PREPEND CMAKE_PREFIX_PATH ${cmeel_prefixes})
find_package(Eigen3 REQUIRED NO_MODULE)

add_subdirectory(solvers)
add_subdirectory(python)
install(TARGETS _solvers DESTINATION plumbline)
install(FILES LICENSE DESTINATION ${SKBUILD_METADATA_DIR}/licenses)
