"""The metric catalogue, observational bounds and the printed tables of the paper."""
