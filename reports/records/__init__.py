"""Reports on a department's own records."""
