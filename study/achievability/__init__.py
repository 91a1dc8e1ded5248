"""Savsar's achievability: the best place for one station, and the score of every other place."""
