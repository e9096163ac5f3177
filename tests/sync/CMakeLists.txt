plumbline_test(sync ONE_PROCESS LINK plumbline::sync test_synthetic)
