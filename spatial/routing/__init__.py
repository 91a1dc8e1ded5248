"""Travel times between points: over the streets, or estimated without them."""
