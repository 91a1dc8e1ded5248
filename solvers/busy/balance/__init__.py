"""Districts of equal workload: Models VI and VII."""
