"""Every report: words, charts and maps, made from a study's values. No QGIS.

Describe one with these types, then call ``write_report``. All text stays text.
"""

from .. import spatial  # noqa: F401  (names any missing package, and loads Shapely safely)
from . import formats
from .charts import Bars, Chart, Mark, Series, cumulative, histogram
from .drawing import Key
from .maps import Arrows, Labels, Map, Pins, Shapes, Surface, classed
from .page import (
    Block,
    Bullets,
    Cell,
    Column,
    Headline,
    Provenance,
    Report,
    Section,
    Table,
    write_report,
)

__all__ = [
    "Arrows", "Bars", "Block", "Bullets", "Cell", "Chart", "Column", "Headline", "Key", "Labels",
    "Map", "Mark", "Pins", "Provenance", "Report", "Section", "Series", "Shapes", "Surface",
    "Table", "classed", "cumulative", "formats", "histogram", "write_report",
]  # fmt: skip
