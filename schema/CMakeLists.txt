plumbline_library(schema PUBLIC Eigen3::Eigen PRIVATE SQLite::SQLite3 Threads::Threads)

# Each SQL file becomes a string literal that store/format.cc includes.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} store/sql/*.sql)
foreach(script IN LISTS scripts)
  file(READ ${script} sql)
  file(CONFIGURE OUTPUT generated/schema/${script}.inc CONTENT "R\"sql(@sql@)sql\"\n" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
endforeach()
target_include_directories(plumbline_schema PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
