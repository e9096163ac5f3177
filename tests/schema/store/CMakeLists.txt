plumbline_test(store LINK plumbline::schema)
