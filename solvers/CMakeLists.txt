plumbline_library(solvers PUBLIC Eigen3::Eigen)
