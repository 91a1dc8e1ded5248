"""What a study reads and gives back: layers in memory, and the plane that it measures on."""
