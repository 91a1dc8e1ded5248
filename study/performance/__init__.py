"""What a department achieved, by its own records."""
