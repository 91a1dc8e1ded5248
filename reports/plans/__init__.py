"""The reports on a plan's ``Outcome``, and their parts for reports that say more."""
