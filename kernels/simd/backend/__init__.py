"""What teaches the kernels' language to Numba. No other part of rzscan imports Numba."""
