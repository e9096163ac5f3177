plumbline_library(export PUBLIC plumbline::schema PRIVATE fmt::fmt PkgConfig::libav)
