"""Which points a scan has, and how they are cut into blocks."""
