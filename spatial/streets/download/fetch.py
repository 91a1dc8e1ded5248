"""The side of a download that runs in the child process, where OSMnx and pyproj are safe."""

from __future__ import annotations

import contextlib
import hashlib
import html
import json
import re
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from ....common.errors import InputError, TooLargeError
from ....common.packages import require
from ....common.text import tr
from .manners import alone, tell
from .server import Client, ask

STREETS_FILE = "streets.osm"
MOST_SQUARE_KM = 20_000
MOST_SQUARE_KM_OF_BUILDINGS = 2_500
CACHE_DAYS = 30

# Every road comes down, so that the profile alone decides, as it does for a file.
_WAYS = ['["highway"]', '["route"="ferry"]']
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def fetch(folder: Path) -> None:
    """Answer ``request.json`` with ``answer.json`` and the streets as OSM XML."""
    request = json.loads((folder / "request.json").read_text())
    with alone(Path(request["cache"])):
        _fetch(request, folder)


def _fetch(request: dict[str, Any], folder: Path) -> None:
    osmnx = require("osmnx")
    Client(osmnx, request)
    _forget_old(Path(request["cache"]))
    area = _place(osmnx, request) if request["place"] else shapely.from_wkt(request["area"])
    around = _buffered(osmnx, area, request)
    steps = len(request["themes"]) + 2
    tell("step", 1 / steps)
    if request["streets"]:
        _streets(osmnx, request, around, folder / STREETS_FILE)
    themes: dict[str, Any] = {}
    for theme, tags in request["themes"].items():
        tell("step", (len(themes) + 2) / steps)
        themes[theme] = _features(osmnx, request, around, tags)
    (folder / "answer.json").write_text(json.dumps({"area": area.wkb_hex, "themes": themes}))


def _forget_old(cache: Path) -> None:
    for entry in cache.glob("reply-*"):
        if time.time() - entry.stat().st_mtime > CACHE_DAYS * 86400:
            shutil.rmtree(entry, ignore_errors=True)


@contextlib.contextmanager
def _cache(osmnx: Any, request: dict[str, Any], *question: str) -> Iterator[Path]:
    """Give OSMnx a cache folder for one question. One that broke off goes on from there."""
    digest = hashlib.sha256(json.dumps(question).encode()).hexdigest()[:24]
    folder = Path(request["cache"]) / f"reply-{digest}"
    done = folder / "complete"
    if done.exists() and not request["refresh"]:
        day = time.strftime("%Y-%m-%d", time.localtime(done.stat().st_mtime))
        tell("info", tr("Using the copy that was downloaded on {day}.").format(day=day))
        osmnx.settings.cache_folder = folder
        yield folder
        return
    if request["refresh"]:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    if parts := sum(map(_keep_if_whole, folder.glob("*.json"))):
        text = tr("Going on from the {n:,} {n:part|parts} that came before the download broke off.")
        tell("info", text.format(n=parts))
    osmnx.settings.cache_folder = folder
    try:
        yield folder
    except InputError:  # the replies were whole, and of no use
        shutil.rmtree(folder, ignore_errors=True)
        raise
    done.touch()


def _keep_if_whole(reply: Path) -> bool:
    try:
        json.loads(reply.read_text(encoding="utf-8"))
    except ValueError:
        reply.unlink()
    return reply.exists()


def _place(osmnx: Any, request: dict[str, Any]) -> Any:
    """The first match that has an outline, or else the first match."""
    place, server = request["place"], request["nominatim_url"]

    def geocode() -> Any:
        try:
            return osmnx.geocode_to_gdf(place)
        except TypeError:
            return osmnx.geocode_to_gdf(place, which_result=1)

    with _cache(osmnx, request, server, place):
        try:
            found = ask(geocode, server, request["seconds"]).iloc[0]
        except ValueError:
            raise InputError(
                tr(
                    "No place called '{place}' was found. Check the spelling, add the region and "
                    "country, or give an extent."
                ).format(place=place)
            ) from None
    name = found.get("display_name", place)
    tell("info", tr("'{place}' was taken to be {name}.").format(place=place, name=name))
    if shapely.get_dimensions(found.geometry) < 2:
        message = tr("'{place}' has no outline, so only the buffer around it was downloaded.")
        tell("warn", message.format(place=place))
    return found.geometry


def _buffered(osmnx: Any, area: Any, request: dict[str, Any]) -> Any:
    west, south, east, north = area.bounds
    most = MOST_SQUARE_KM_OF_BUILDINGS if "buildings" in request["themes"] else MOST_SQUARE_KM
    flat, crs = osmnx.projection.project_geometry(shapely.make_valid(area))
    if east - west < 20 and north - south < 20:
        flat = flat.buffer(max(request["buffer"], 1.0))
        # OSMnx asks for the convex hull.
        square_km = flat.convex_hull.area / 1e6
    else:
        square_km = area.convex_hull.area * 111.0**2
    if not square_km <= most or east - west >= 20 or north - south >= 20:
        raise TooLargeError(
            tr(
                "The area spans about {area:,.0f} km², and the most for this download is {most:,} "
                "km². Choose a smaller area, or build the network from a .osm.pbf extract."
            ).format(area=square_km, most=most)
        )
    return shapely.make_valid(osmnx.projection.project_geometry(flat, crs=crs, to_latlong=True)[0])


def _streets(osmnx: Any, request: dict[str, Any], area: Any, path: Path) -> None:
    """OSMnx only fetches the replies. Its graph would drop tags, and take far longer to build."""
    server = request["overpass_url"]

    def fill_cache() -> None:
        osmnx.settings.cache_only_mode = True
        try:
            with contextlib.suppress(InterruptedError):
                osmnx.graph_from_polygon(area, custom_filter=_WAYS)
        finally:
            osmnx.settings.cache_only_mode = False

    with _cache(osmnx, request, server, area.wkb_hex, *_WAYS) as folder:
        if not (folder / "complete").exists():
            ask(fill_cache, server, request["seconds"])
        elements = {
            (element["type"], element["id"]): element
            for reply in folder.glob("*.json")
            for element in json.loads(reply.read_text(encoding="utf-8"))["elements"]
        }
        if not any(kind == "way" for kind, _ in elements):
            raise InputError(
                tr(
                    "The server's reply is empty: it has no streets in this area. Check the area "
                    "and its CRS, and that the server covers this part of the world."
                )
            )
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        file.write("<note>© OpenStreetMap contributors, under the ODbL.</note>\n")
        file.writelines(_as_xml(elements[key]) for key in sorted(elements))
        file.write("</osm>\n")


def _as_xml(element: dict[str, Any]) -> str:
    def quoted(text: object) -> str:
        return html.escape(_NOT_IN_XML.sub("", str(text)))

    tags = element.get("tags", {})
    inside = "".join(f'<tag k="{quoted(key)}" v="{quoted(tags[key])}"/>' for key in tags)
    number = int(element["id"])
    if element["type"] == "node":
        place = f'lat="{element["lat"]:.7f}" lon="{element["lon"]:.7f}"'
        return f'<node id="{number}" {place}>{inside}</node>\n'
    if element["type"] == "way":
        nodes = "".join(f'<nd ref="{int(node)}"/>' for node in element["nodes"])
        return f'<way id="{number}">{nodes}{inside}</way>\n'
    return ""


def _features(
    osmnx: Any, request: dict[str, Any], area: Any, tags: dict[str, Any]
) -> dict[str, list[Any]]:
    server = request["overpass_url"]

    def features() -> Any:
        try:
            return osmnx.features_from_polygon(area, tags)
        except ValueError as error:
            if "No matching features" in str(error):
                return None
            raise

    with _cache(osmnx, request, server, area.wkb_hex, json.dumps(tags)):
        found = ask(features, server, request["seconds"])
    if found is None:
        return {name: [] for name in ("geometry", "osm_id", "kind", "name", "levels")}

    def texts(key: str) -> list[str]:
        values = found[key] if key in found else [""] * len(found)
        return [value if isinstance(value, str) else "" for value in values]

    kinds = [""] * len(found)
    for key, wanted in tags.items():
        kinds = [
            kind or (value if wanted is True or value in wanted else "")
            for kind, value in zip(kinds, texts(key))
        ]
    return {
        "geometry": [geometry.wkb_hex for geometry in found.geometry],
        "osm_id": [f"{element}/{number}" for element, number in found.index],
        "kind": kinds,
        "name": texts("name"),
        "levels": texts("building:levels"),
    }
