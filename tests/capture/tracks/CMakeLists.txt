plumbline_test(tracks LINK plumbline::capture opencv::core opencv::imgproc)
