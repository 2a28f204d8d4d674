"""What is kept of points that are not stored: maps over their charges, and a few of them."""
