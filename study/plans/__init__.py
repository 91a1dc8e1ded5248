"""What follows from a set of stations: figures, districts, gaps and output layers."""
