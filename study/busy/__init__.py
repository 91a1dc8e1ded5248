"""What to expect when units are sometimes out: availability, simulation and move-ups."""
