"""Fire Cover from Python, with GeoDataFrames and no QGIS. See docs/python.md.

It calls the same functions as the toolbox and the dock, so its figures are theirs.
"""

from importlib.util import find_spec

from ..common.errors import FireCoverError, ImpossibleError, InputError, MissingPackageError
from ..common.packages import require

require("shapely")
if not find_spec("geopandas"):
    raise MissingPackageError('firecover.api needs GeoPandas: pip install "firecover[all]".')

# The imports follow the check, so that a missing package is named plainly.
# ruff: noqa: E402
from .calibration import Calibration, calibrate
from .log import FireCoverWarning
from .results import Achievability, Balance, Comparison, Evaluation, Result, TradeOff
from .streets import streets_from_graph, streets_from_lines, streets_from_osm, with_barriers
from .study import Study

__all__ = [
    "Achievability", "Balance", "Calibration", "Comparison", "Evaluation", "FireCoverError",
    "FireCoverWarning", "ImpossibleError", "InputError", "Result", "Study", "TradeOff", "calibrate",
    "streets_from_graph", "streets_from_lines", "streets_from_osm", "with_barriers",
]  # fmt: skip
