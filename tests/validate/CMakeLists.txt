plumbline_test(validate LINK plumbline::validate test_synthetic)
