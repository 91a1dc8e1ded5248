"""The reports on given stations: an evaluation, a comparison and run cards."""
