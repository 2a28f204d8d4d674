"""The static region: its infinity, its inner boundary, and r0."""
