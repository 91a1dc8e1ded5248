"""The mathematics: arrays in, frozen results out. No geometry and no QGIS."""

from ..common.packages import require

require("numpy")
require("scipy")
