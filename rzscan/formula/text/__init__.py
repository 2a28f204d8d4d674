"""From users' text to an expression, and back."""
