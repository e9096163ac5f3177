function(solvers_benchmark name)
  add_executable(solvers_${name} ${name}.cc)
  target_link_libraries(solvers_${name} PRIVATE solvers_support ${ARGN})
  set_target_properties(solvers_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  plumbline_compile_options(solvers_${name})
endfunction()

solvers_benchmark(optimality)
