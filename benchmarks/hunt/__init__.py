"""A hunt for wrong radii in random spacetimes: python -m benchmarks.hunt"""
