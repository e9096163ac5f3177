option(PLUMBLINE_FUZZ "Build parsers_fuzz, which needs Clang's libFuzzer" OFF)

if(PLUMBLINE_FUZZ)
  # The parsers are compiled again, with coverage and sanitizers.
  file(GLOB sources ${PROJECT_SOURCE_DIR}/capture/table/*.cc ${PROJECT_SOURCE_DIR}/capture/files/*.cc
       ${PROJECT_SOURCE_DIR}/capture/logs/sensor_*.cc)
  foreach(source capture/camera/geometry capture/logs/camm capture/logs/gpmf
                 capture/logs/gpmf_items capture/logs/samples capture/video/scrub
                 common/system/files schema/camera schema/pose schema/statistics)
    list(APPEND sources ${PROJECT_SOURCE_DIR}/${source}.cc)
  endforeach()
  pkg_check_modules(parser_libraries REQUIRED IMPORTED_TARGET expat libarchive yaml-cpp)
  find_package(Iconv REQUIRED)
  add_executable(parsers_fuzz parsers_fuzz.cc ${sources})
  plumbline_compile_by_folder(parsers_fuzz ${sources})
  target_link_libraries(parsers_fuzz PRIVATE PkgConfig::parser_libraries Iconv::Iconv
                                             nlohmann_json::nlohmann_json)
  set(flags -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  target_compile_options(parsers_fuzz PRIVATE ${flags} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS)
  target_link_options(parsers_fuzz PRIVATE ${flags})
  set_target_properties(parsers_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
else()
  add_library(parsers_fuzz OBJECT parsers_fuzz.cc)  # So that it keeps compiling.
endif()
target_include_directories(parsers_fuzz PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(parsers_fuzz PRIVATE Eigen3::Eigen fmt::fmt)
plumbline_compile_options(parsers_fuzz)
