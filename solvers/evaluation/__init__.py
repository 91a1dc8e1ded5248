"""How well given stations serve their zones, and how two plans differ."""
