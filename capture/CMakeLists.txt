plumbline_library(capture
  PUBLIC plumbline::schema
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json PkgConfig::libav Threads::Threads
          opencv::core opencv::imgproc opencv::video opencv::features2d opencv::calib3d)
