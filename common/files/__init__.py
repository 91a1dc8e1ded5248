"""Writing files so that a failure loses nothing."""
