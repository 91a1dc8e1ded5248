"""Installs missing packages into a folder of the user's profile, beside QGIS's own."""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from .child import run_python
from .errors import FireCoverError
from .files.folders import hidden_folder
from .packages import PACKAGES, available, installed_version
from .progress import Progress
from .text import tr

PROTECTED = {"numpy": "numpy", "scipy": "scipy", "gdal": "osgeo", "pyproj": "pyproj"}
"""QGIS is compiled against its own copies of these. The values are their modules."""


def _folders(home: Path) -> tuple[Path, Path]:
    """One that comes before QGIS's packages, and one that comes after and so can hide nothing."""
    python = home / f"python{sys.version_info.major}.{sys.version_info.minor}"
    return python / "first", python / "last"


def activate(home: Path) -> None:
    """Make what has been installed under ``home`` importable."""
    first, last = _folders(home)
    if first.is_dir() and str(first) not in sys.path:
        sys.path.insert(0, str(first))
    if last.is_dir() and str(last) not in sys.path:
        sys.path.append(str(last))
    importlib.invalidate_caches()


def _is_qgis_own(name: str) -> bool:
    return name in PROTECTED and importlib.util.find_spec(PROTECTED[name]) is not None


def can_install(module: str) -> bool:
    """Whether a package is missing or too old, and may be added."""
    return not available(module) and not _is_qgis_own(module)


def install(
    modules: Sequence[str],
    home: Path,
    progress: Progress,
    environment: Mapping[str, str] | None = None,
) -> list[str]:
    """Install some of ``PACKAGES`` and whatever they lack. Returns the names of what was added."""
    home.mkdir(parents=True, exist_ok=True)
    seen = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), **(environment or {})}

    def pip(*arguments: str) -> None:
        options = ("--only-binary=:all:", "--disable-pip-version-check", "--no-input")
        command = ["-m", "pip", "install", *options, *arguments]
        code, printed = run_python(command, progress, environment=seen, on_line=progress.info)
        if code:
            raise FireCoverError(_explained(printed))

    with hidden_folder(home) as scratch:
        pins, report = scratch / "pins.txt", scratch / "report.json"
        versions = {name: installed_version(name) for name in PROTECTED if _is_qgis_own(name)}
        pins.write_text("".join(f"{n}=={v}\n" for n, v in versions.items() if v))
        wanted = [PACKAGES[module].requirement for module in modules]
        progress.step(0.05)
        pip("--dry-run", "--report", str(report), "--constraint", str(pins), *wanted)
        planned = json.loads(report.read_text(encoding="utf-8"))["install"]
        needed = {_plain(item["metadata"]["name"]): item["metadata"]["version"] for item in planned}
        needed = {name: version for name, version in needed.items() if name not in versions}
        for done, (name, version) in enumerate(needed.items()):
            progress.step(0.3 + 0.7 * done / len(needed))
            pip("--no-deps", "--target", str(scratch / name), f"{name}=={version}")
        for name in needed:
            _move_in(name, scratch / name, _folders(home)[name in PROTECTED])
    activate(home)
    return list(needed)


def _plain(name: str) -> str:
    return re.sub(r"[-_.]+", "_", name).lower()


def _move_in(name: str, staged: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for record in folder.glob("*.dist-info"):
        if _plain(record.name.partition("-")[0]) == name:
            shutil.rmtree(record)
    for item in staged.iterdir():
        if (folder / item.name).is_dir():
            shutil.rmtree(folder / item.name)
        item.replace(folder / item.name)


def _explained(printed: str) -> str:
    if "No module named pip" in printed or "no such option: --dry-run" in printed:
        return tr(
            "This QGIS has no pip, or one older than 22.2. Install it (python3-pip on Linux and "
            "in OSGeo4W) and try again."
        )
    if "ResolutionImpossible" in printed:
        return tr(
            "No release of these packages works with this QGIS's own NumPy, SciPy and pyproj. "
            "Upgrade QGIS."
        )
    errors = [line for line in printed.splitlines() if line.startswith("ERROR")]
    return tr(
        "Nothing was installed. Check the connection, and the proxy under Settings > Options > "
        "Network. pip said: {said}"
    ).format(said=" ".join(errors) or printed.strip().rpartition("\n")[2])
