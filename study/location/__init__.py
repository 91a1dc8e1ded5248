"""The questions that choose stations. Each model is its settings and one ``solve``."""
