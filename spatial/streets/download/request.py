"""What to download, and the side of the download that runs in QGIS."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import shapely

from ....common.arrays import Objects
from ....common.child import run_in_child
from ....common.errors import InputError
from ....common.packages import require_installed
from ....common.progress import Progress
from ....common.text import tr
from .fetch import STREETS_FILE, fetch
from .manners import MESSAGE

OVERPASS_URL = "https://overpass-api.de/api"
NOMINATIM_URL = "https://nominatim.openstreetmap.org"
GAP = 1.0
"""Seconds between one request and the next."""
PAUSES = (30.0, 60.0, 120.0)
"""The least seconds to wait after each busy reply in a row. One more ends the download."""

THEMES: dict[str, dict[str, Any]] = {
    "stations": {"amenity": ["fire_station"]},
    "buildings": {"building": True},
    "hazards": {
        "amenity": [
            "hospital", "nursing_home", "social_facility", "school", "kindergarten", "college",
            "university", "prison", "theatre", "cinema", "nightclub", "fuel",
        ],
        "tourism": ["hotel", "hostel"],
        "shop": ["mall"],
        "leisure": ["stadium"],
        "man_made": ["works", "storage_tank"],
        "power": ["plant"],
        "aeroway": ["terminal"],
    },
}  # fmt: skip
"""The tags that make a feature one of each kind. The first that matches names it."""


@dataclass(frozen=True)
class Request:
    cache: str
    """The folder that keeps the servers' replies."""
    place: str = ""
    area: str = ""
    """WKT in longitude and latitude, used where there is no place."""
    buffer: float = 1000
    streets: bool = True
    themes: tuple[str, ...] = ()
    overpass_url: str = OVERPASS_URL
    nominatim_url: str = NOMINATIM_URL
    seconds: int = 180
    refresh: bool = False

    def __post_init__(self) -> None:
        _check_address(self.overpass_url)
        _check_address(self.nominatim_url)


@dataclass(frozen=True, eq=False)
class Found:
    """Features of one theme, in longitude and latitude."""

    geometries: Objects
    columns: dict[str, list[Any]]


@dataclass(frozen=True, eq=False)
class Download:
    streets: Path
    """An OSM XML file, if streets were asked for."""
    area: Any
    """The place or area, without its buffer."""
    themes: dict[str, Found]


def download(
    request: Request, folder: Path, progress: Progress, proxy: Mapping[str, str] | None = None
) -> Download:
    """Fetch into an empty folder. ``proxy`` is environment variables, so no password is stored."""
    require_installed("osmnx")
    wanted = {**asdict(request), "themes": {theme: THEMES[theme] for theme in request.themes}}
    wanted.update(gap=GAP, pauses=PAUSES)
    wanted["overpass_url"] = request.overpass_url.rstrip("/").removesuffix("/interpreter")
    wanted["nominatim_url"] = request.nominatim_url.rstrip("/").removesuffix("/search")
    (folder / "request.json").write_text(json.dumps(wanted))

    def heard(line: str) -> None:
        if line.startswith(MESSAGE):
            kind, value = json.loads(line[len(MESSAGE) :])
            getattr(progress, kind)(value)

    environment = {**projection_data(), **(proxy or {})}
    run_in_child(fetch, folder, progress, environment=environment, on_line=heard)
    answer = json.loads((folder / "answer.json").read_text())
    themes = {
        theme: Found(shapely.from_wkb(np.array(found.pop("geometry"), dtype=object)), found)
        for theme, found in answer["themes"].items()
    }
    return Download(folder / STREETS_FILE, shapely.from_wkb(answer["area"]), themes)


def _check_address(address: str) -> None:
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            tr(
                "'{address}' is not a server's address. It starts with https:// or http://, as in "
                "{example}."
            ).format(address=address, example=OVERPASS_URL)
        )


def projection_data() -> dict[str, str]:
    """pyproj in a virtual environment does not find the system's PROJ database, but GDAL does."""
    try:
        from osgeo import osr
    except ImportError:  # then pyproj is pip's, which brings its own
        return {}
    folders = [path for path in osr.GetPROJSearchPaths() if (Path(path) / "proj.db").exists()]
    return dict.fromkeys(("PROJ_DATA", "PROJ_LIB"), folders[0]) if folders else {}
