add_library(solvers_support STATIC support/scene.cc support/dense_scan.cc support/census.cc)
target_link_libraries(solvers_support PUBLIC plumbline::solvers)
plumbline_compile_options(solvers_support)

find_package(rapidcheck REQUIRED)
plumbline_test(solvers LINK solvers_support rapidcheck)
target_compile_options(solvers_test PRIVATE -Wno-psabi)
target_sources(solvers_test PRIVATE support/allocations.cc)
target_link_options(solvers_test PRIVATE
                    LINKER:--wrap=malloc,--wrap=_Znwm,--wrap=_ZnwmSt11align_val_t)
