"""The numba kernels. An affine *form* has a coefficient for each parameter, and a constant last."""
