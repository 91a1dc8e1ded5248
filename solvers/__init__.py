"""The mathematics: arrays in, frozen results out. No geometry and no QGIS."""

from ..common.packages import require

require("numpy")
require("scipy")

# The imports follow the check, so that a missing package is named plainly.
# ruff: noqa: E402
from .locate.budget import Budget
from .locate.coverage import Backup, Expected, Gradual, maximize_coverage
from .locate.curves import Step, trade_off_curve
from .locate.on_time import fewest_for_share, maximize_on_time
from .locate.phases import Phases, plan_phases
from .locate.run import Options
from .locate.stations import minimize_stations
from .locate.travel_time import minimize_travel_time
from .locate.worst_time import minimize_worst_time
from .plan import Plan

__all__ = [
    "Backup",
    "Budget",
    "Expected",
    "Gradual",
    "Options",
    "Phases",
    "Plan",
    "Step",
    "fewest_for_share",
    "maximize_coverage",
    "maximize_on_time",
    "minimize_stations",
    "minimize_travel_time",
    "minimize_worst_time",
    "plan_phases",
    "trade_off_curve",
]
