"""Reports: describe one with these types, then call ``write_report``. All text stays text."""

from . import formats
from .charts import Bars, Chart, Mark, Series, cumulative, histogram
from .drawing import Key
from .maps import Arrows, Labels, Map, Pins, Shapes, Surface, classed
from .page import Block, Bullets, Cell, Column, Headline, Report, Run, Section, Table, write_report

__all__ = [
    "Arrows", "Bars", "Block", "Bullets", "Cell", "Chart", "Column", "Headline", "Key", "Labels",
    "Map", "Mark", "Pins", "Report", "Run", "Section", "Series", "Shapes", "Surface", "Table",
    "classed", "cumulative", "formats", "histogram", "write_report",
]  # fmt: skip
