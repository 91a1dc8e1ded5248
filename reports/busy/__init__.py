"""The reports on units that are sometimes out."""
