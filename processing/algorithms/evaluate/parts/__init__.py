"""What the Evaluate algorithms are made of."""
