"""Observational bounds, and the charges that they allow."""
