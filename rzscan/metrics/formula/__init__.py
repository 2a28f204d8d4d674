"""Metrics that are given as formulas."""
