"""From a graph to vector code, and to a tape for series."""
