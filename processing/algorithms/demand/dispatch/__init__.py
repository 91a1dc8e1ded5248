"""The parts of "Import incidents": an export's columns, its rows, its places, and the report."""
