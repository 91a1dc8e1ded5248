"""What the dock puts on the map, and its map tools."""
