"""The graph of a formula: its rewriting, derivatives, series, errors and scales."""
