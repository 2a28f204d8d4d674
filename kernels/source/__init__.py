"""From geometric units to those of a clock and of a real source."""
