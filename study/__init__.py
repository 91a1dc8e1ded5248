"""A planner's questions and their answers, as typed values. No QGIS."""

from .. import spatial  # noqa: F401  (names any missing package, and loads Shapely safely)
