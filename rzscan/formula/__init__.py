"""Formula text to expression, to graph, to machine code."""
