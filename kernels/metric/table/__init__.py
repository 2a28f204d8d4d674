"""A fitted table as a metric."""
