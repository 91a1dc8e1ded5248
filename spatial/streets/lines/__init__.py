"""A city's centre lines. Each column is judged as a whole, and the log says how it was read."""

from .columns import CentreLines
from .network import network_from_lines

__all__ = ["CentreLines", "network_from_lines"]
