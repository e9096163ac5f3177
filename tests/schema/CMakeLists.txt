plumbline_test(schema LINK plumbline::schema opencv::core opencv::calib3d)
