"""Bounds, comparisons, plots and tables.

They compute through the public interface alone. From below it they take only the register of
quantities, the flags, the catalogue, the readers of users' input, the names in a result, the
cache's folder, what would stop a scan, and the messages on progress.
"""
