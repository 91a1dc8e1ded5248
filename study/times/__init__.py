"""From zones and sites to the times between them."""
