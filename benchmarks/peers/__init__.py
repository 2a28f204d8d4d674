"""The default job in SciPy, NumPy, JAX and C, for black holes with B = 1, h = r² and mass 1.

Like rzscan, each scans for its roots and assumes no starting point. Unlike it, they have fixed
scans, derivatives worked out beforehand, no small-charge route, no error estimates and no flags.
"""
