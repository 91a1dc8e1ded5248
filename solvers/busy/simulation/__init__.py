"""A discrete-event run of alarms and units, and its figures with confidence intervals."""
