plumbline_library(validate PUBLIC plumbline::schema PRIVATE plumbline::solvers fmt::fmt)
