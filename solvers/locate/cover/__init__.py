"""Covering every zone, or as much as can be covered."""
