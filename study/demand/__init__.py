"""Makes what a study starts from: zones, focal points, weights and candidate sites."""
