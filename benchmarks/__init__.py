"""rzscan's benchmark: `python -m benchmarks`, from the project's root. See docs/speed.md."""
