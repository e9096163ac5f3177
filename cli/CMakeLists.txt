plumbline_library(cli PUBLIC plumbline::schema)
