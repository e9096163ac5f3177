plumbline_test(reconstruct LINK plumbline::reconstruct test_synthetic fmt::fmt)
