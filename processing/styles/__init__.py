"""How outputs look, and where they go in the layer tree."""

from .canvas import Style
from .symbols import (
    by_chance,
    by_time,
    categories,
    coverage,
    district_symbol,
    districts,
    graduated,
    label_by,
    label_districts,
    one_of_many,
    shaded,
    single,
    station_symbol,
    stations,
    streets,
    symbol_for,
    unreached,
)

__all__ = [
    "Style",
    "by_chance",
    "by_time",
    "categories",
    "coverage",
    "district_symbol",
    "districts",
    "graduated",
    "label_by",
    "label_districts",
    "one_of_many",
    "shaded",
    "single",
    "station_symbol",
    "stations",
    "streets",
    "symbol_for",
    "unreached",
]
