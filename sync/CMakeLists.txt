plumbline_library(sync PUBLIC plumbline::schema PRIVATE plumbline::solvers fmt::fmt)
