"""Fire Cover: fire station location, districts and coverage for QGIS.

Importing this package needs nothing but Python, so that ``firecover.solvers`` and
``firecover.spatial`` work without QGIS.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import FireCoverPlugin

    return FireCoverPlugin(iface)
