"""The mathematics: arrays in, frozen results out. No geometry and no QGIS."""

from ..common.packages import require

require("numpy")
require("scipy")

from .locate.run import Options  # noqa: E402
from .locate.travel_time import minimize_travel_time  # noqa: E402
from .plan import Plan  # noqa: E402

__all__ = ["Options", "Plan", "minimize_travel_time"]
