"""Bounds, comparisons, plots and tables, built on the public interface."""
