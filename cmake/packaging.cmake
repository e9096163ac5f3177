# What `cmake --install` and `cpack` deliver.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/plumbline)

# Only the headers at a folder's top are public.
function(plumbline_install_library name)
  install(TARGETS plumbline_${name} EXPORT ${name})
  install(EXPORT ${name} NAMESPACE plumbline:: DESTINATION ${package_dir}
          FILE plumbline-${name}-targets.cmake)
  file(GLOB headers CONFIGURE_DEPENDS ${name}/*.h)
  install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/plumbline/${name})
endfunction()

plumbline_install_library(solvers)
configure_package_config_file(cmake/plumbline-config.cmake.in plumbline-config.cmake
                              INSTALL_DESTINATION ${package_dir} NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file(plumbline-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/plumbline-config.cmake
              ${PROJECT_BINARY_DIR}/plumbline-config-version.cmake DESTINATION ${package_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

if(NOT PLUMBLINE_PROGRAM)
  return()
endif()

plumbline_install_library(schema)
install(TARGETS plumbline)
install(FILES ${PROJECT_BINARY_DIR}/cli/plumbline.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/cli/plumbline.bash RENAME plumbline
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Plumbline contributors" CACHE STRING "The package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Gives every frame of a video a gravity direction and a ground-truth pose, and
says whether both can be trusted. Includes the relative-pose solvers and the
dataset reader as C++ libraries.")
# dpkg-shlibdeps finds the shared libraries. COLMAP is run, and the CMake package needs the others.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "colmap (>= 3.8), libeigen3-dev (>= 3.4), libsqlite3-dev (>= 3.37)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "slurm-client, sqlite3")
include(CPack)
