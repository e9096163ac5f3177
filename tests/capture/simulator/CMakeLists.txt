plumbline_test(simulator LINK plumbline::capture nlohmann_json::nlohmann_json)
