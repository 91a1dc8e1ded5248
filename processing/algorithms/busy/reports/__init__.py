"""The reports of the busy-unit algorithms."""
