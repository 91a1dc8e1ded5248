"""Street networks as layers: built, read and edited."""
