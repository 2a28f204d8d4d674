"""Metrics that are given as tables: reading and fitting."""
