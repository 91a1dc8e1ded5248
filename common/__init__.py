"""What every other package shares: errors, progress, text and child processes. No QGIS."""
