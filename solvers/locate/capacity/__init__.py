"""Stations that can each be first due for only so much."""
