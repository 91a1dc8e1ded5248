"""The Python packages that Fire Cover uses, and whether this QGIS has them."""

from __future__ import annotations

import importlib
import importlib.util
import os
import re
import sys
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from .errors import MissingPackageError
from .text import tr


@dataclass(frozen=True)
class Package:
    module: str
    title: str
    oldest: str
    below: str = ""
    """The first release known not to work."""
    preferred_below: str = ""
    """The first release that works, but is not the one to install."""

    @property
    def requirement(self) -> str:
        below = self.preferred_below or self.below
        return f"{self.module}>={self.oldest}" + (f",<{below}" if below else "")

    def accepts(self, version: str) -> bool:
        found = _numbers(version)
        return found >= _numbers(self.oldest) and not (self.below and found >= _numbers(self.below))


PACKAGES = {
    package.module: package
    for package in (
        Package("numpy", "NumPy", "1.23"),
        Package("scipy", "SciPy", "1.9"),
        Package("shapely", "Shapely", "2.0"),
        Package("networkx", "NetworkX", "2.5"),
        Package("matplotlib", "Matplotlib", "3.3"),
        Package("jinja2", "Jinja2", "2.11"),
        Package("osmnx", "OSMnx", "2.0", "3"),
        Package("highspy", "highspy", "1.7"),
        Package("pulp", "PuLP", "2.8", "5", "4"),  # 3 brings CBC, and runs on macOS
    )
}


ESSENTIAL = ("numpy", "scipy", "shapely")


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def _missing(package: Package, found: str | None) -> MissingPackageError:
    wanted = tr("{title} {oldest} or later").format(title=package.title, oldest=package.oldest)
    if package.below:
        wanted += tr(" (before {below})").format(below=package.below)
    state = tr("this QGIS has {found}").format(found=found) if found else tr("it is not installed")
    return MissingPackageError(
        tr(
            "This needs the Python package {wanted}, but {state}. In QGIS, choose "
            "Plugins > Fire Cover > Python packages."
        ).format(wanted=wanted, state=state)
    )


def require(module: str) -> Any:
    """Import one of ``PACKAGES``, or say which package is needed."""
    package = PACKAGES[module]
    try:
        imported = _import_shapely() if module == "shapely" else importlib.import_module(module)
    except ImportError as error:
        raise _missing(package, None) from error
    version = getattr(imported, "__version__", None)
    if version and not package.accepts(version):
        raise _missing(package, version)
    return imported


def _import_shapely() -> Any:
    """On Linux, make pip's Shapely call the GEOS that it brings.

    It would otherwise call the one that QGIS has loaded, and its own only for the functions that
    QGIS's lacks. Mixing the two crashes QGIS.
    """
    deep = getattr(os, "RTLD_DEEPBIND", 0)
    if not deep or "shapely" in sys.modules:
        return importlib.import_module("shapely")
    importlib.import_module("numpy")  # which is to load as usual
    usual = sys.getdlopenflags()
    sys.setdlopenflags(usual | deep)
    try:
        return importlib.import_module("shapely")
    finally:
        sys.setdlopenflags(usual)


def installed_version(module: str) -> str | None:
    """A package's version, found without importing it."""
    try:
        return metadata.version(module) if importlib.util.find_spec(module) else None
    except (ImportError, ValueError):
        return None


def available(module: str) -> bool:
    version = installed_version(module)
    return version is not None and PACKAGES[module].accepts(version)


def require_installed(module: str) -> None:
    """Like ``require``, for a package that only a child process may import."""
    if not available(module):
        raise _missing(PACKAGES[module], installed_version(module))
