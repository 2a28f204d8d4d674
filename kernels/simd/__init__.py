"""The kernels' language of vector lanes, and how it is compiled, kept and run. No physics."""
