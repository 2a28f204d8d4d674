"""The deflection of light: the paper's Sec. III B."""
