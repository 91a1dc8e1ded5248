"""Fire Cover: fire station location, districts and coverage for QGIS.

Importing this package needs nothing but Python, so that ``firecover.solvers`` and
``firecover.spatial`` work without QGIS.
"""

from __future__ import annotations

import sys
from typing import Any

# On an upgrade QGIS forgets only some of a plugin's modules, and old ones must not mix with new.
for _name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import FireCoverPlugin

    return FireCoverPlugin(iface)
