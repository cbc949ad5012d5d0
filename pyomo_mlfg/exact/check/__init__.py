"""The global check of a point, with its bounds on rounding and its screening."""
