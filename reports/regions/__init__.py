"""The reports on regions."""
