"""Bounds, comparisons, plots and tables.

They run no kernel themselves. Their values come from `evaluate`, `radial` and `scan`, and a
reduction borrows a sweep's runners and maps.
"""
