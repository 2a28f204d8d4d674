"""Functions along the radius."""
