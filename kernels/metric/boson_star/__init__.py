"""Mini boson stars, which are solved for at each point."""
