"""Games with affine followers, whose leaders have piecewise quadratic objectives."""
