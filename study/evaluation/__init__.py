"""How well given stations, with their units and crews, serve a study."""
