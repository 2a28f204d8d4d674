"""One pass over any number of points, in flat memory: for surveys, limits and projections."""
