"""A department's own records: a dispatch export, and travel times fitted to its runs."""
