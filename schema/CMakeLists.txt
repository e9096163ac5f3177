plumbline_library(schema PUBLIC Eigen3::Eigen PRIVATE fmt::fmt SQLite::SQLite3 Threads::Threads)
