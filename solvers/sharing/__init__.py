"""Zones shared out among stations whose loads are bounded, for capacities and for balance."""
