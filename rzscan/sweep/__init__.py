"""From a grid to its result file."""
