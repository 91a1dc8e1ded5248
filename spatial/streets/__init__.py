"""Building a street network from OpenStreetMap, centre lines or GraphML, and changing it."""
