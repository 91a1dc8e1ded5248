"""Zones, streets, travel times, districts and coverage, in metres on a plane. No QGIS."""

from ..common.packages import require

require("numpy")
require("scipy")
require("shapely")
