add_executable(sync_benchmark sync_benchmark.cc ${PROJECT_SOURCE_DIR}/tests/sync/trial.cc)
target_link_libraries(sync_benchmark PRIVATE plumbline::sync test_synthetic fmt::fmt)
set_target_properties(sync_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
plumbline_compile_options(sync_benchmark)
