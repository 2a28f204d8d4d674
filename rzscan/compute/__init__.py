"""From a block of points to its results."""
