plumbline_library(validate
  PUBLIC plumbline::schema
  PRIVATE plumbline::solvers fmt::fmt opencv::core opencv::imgproc opencv::features2d)
