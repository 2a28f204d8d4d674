"""The truncated fractions as a metric, and how far that is from the exact one."""
