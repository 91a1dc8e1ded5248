"""Cuts land into zones and cells, and shares its weight out among them."""
