"""The what-if dock: edit stations and streets on the map, and see the response change."""

from .entry import WhatIf

__all__ = ["WhatIf"]
