"""Linear and mixed-integer programs on HiGHS, with their clock and tolerances."""
