plumbline_test(capture LINK plumbline::capture plumbline::sync test_synthetic fmt::fmt
                            PkgConfig::libav)
target_include_directories(capture_test SYSTEM PRIVATE ${PLUMBLINE_PROTOZERO_INCLUDE})
