"""Models in which the nearest unit may be out: balance, availability, simulation and move-ups."""
