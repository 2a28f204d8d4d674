"""A spacetime's point in Π: the paper's Secs. II and III A."""
