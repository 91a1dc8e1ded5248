"""The inputs, layers and looks that the busy-unit algorithms share."""
