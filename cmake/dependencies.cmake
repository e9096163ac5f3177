# Libraries that several folders use. A folder finds the ones that only it needs.
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libav REQUIRED IMPORTED_TARGET libavcodec libavformat libavutil libswscale)

# Debian ships OpenCV's CMake package only with all of its modules, so look for ours one by one.
find_path(PLUMBLINE_OPENCV_INCLUDE opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
foreach(module core imgproc imgcodecs video features2d calib3d)
  find_library(PLUMBLINE_OPENCV_${module} opencv_${module} REQUIRED)
  add_library(opencv::${module} UNKNOWN IMPORTED)
  set_target_properties(opencv::${module} PROPERTIES
                        IMPORTED_LOCATION ${PLUMBLINE_OPENCV_${module}}
                        INTERFACE_INCLUDE_DIRECTORIES ${PLUMBLINE_OPENCV_INCLUDE})
endforeach()
