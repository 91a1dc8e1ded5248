"""Downloading from OpenStreetMap through OSMnx, which runs in a child process."""
