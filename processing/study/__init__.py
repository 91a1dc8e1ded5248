"""The inputs that most algorithms share, read into zones, sites and the times between them."""

from .parameters import define_inputs, define_settings
from .reading import read_study
from .study import Demand, Sites, Study

__all__ = ["Demand", "Sites", "Study", "define_inputs", "define_settings", "read_study"]
