"""Streets as users have them: a file, centre lines, a built network or a download."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, tr
from ...spatial.network import Network
from ...study.layers.frame import Crs, Frame
from ...study.layers.layer import Layer
from ...study.streets.barriers import streets_with_barriers
from ...study.streets.download import area_around, download_osm
from ...study.streets.lines import streets_from_lines
from ...study.streets.network import is_network, network_output
from ...study.streets.osm import streets_from_osm
from ...study.streets.summary import network_layer
from .. import styles
from ..layers.reading import file_of
from ..proxy import proxy_environment
from ..running.form import ANY_GEOMETRY, LINES, Form
from ..running.inputs import Inputs
from ..running.run import Run
from . import networks

_LINES = ("DEFAULT_SPEED", "SPEED_UNIT", "DIRECTION_CODES", "NO_FRONTAGE")
_OSM = ("UNIFORM_SPEED", "PROFILE_TABLE")
_OSM_ENDINGS = (".pbf", ".osm")


def define_streets(
    form: Form,
    help: str,
    *,
    download: bool = False,
    label: str = "",
    road_class: str = "CLASS_FIELD",
) -> None:
    """``help`` says what they are for. The settings of each way to give them follow."""
    form.layer(
        "NETWORK",
        label or tr("Streets: centre lines or a built network"),
        [LINES],
        help,
        optional=True,
    )
    form.file(
        "OSM_FILE",
        tr("Or streets from an OpenStreetMap file"),
        osm_files(),
        tr("A .osm.pbf, .osm, .osm.gz or .osm.bz2 file that reaches a little past the zones."),
        optional=True,
    )
    if download:
        form.flag(
            "DOWNLOAD",
            tr("Or download them from OpenStreetMap"),
            False,
            tr("For the zones' area, whose outline is sent to a public server. It needs OSMnx."),
        )
        with form.topic(tr("Download"), "DOWNLOAD"):
            networks.define_buffer(form)
            networks.define_server(form)
    with form.added_later(), form.topic(tr("Centre lines"), "NETWORK"):
        networks.define_lines(form, "NETWORK")
        networks.define_line_details(form, "NETWORK", road_class)
        networks.define_line_codes(form)
    with form.topic("OpenStreetMap", "OSM_FILE", "DOWNLOAD"):
        networks.define_uniform_speed(form)
        networks.define_saved_profile(form)


def osm_files() -> str:
    return tr("OpenStreetMap (*.pbf *.osm *.gz *.bz2 *.xml)")


def define_blocks(form: Form) -> None:
    form.layer(
        "BARRIERS",
        tr("Barriers"),
        [ANY_GEOMETRY],
        tr("Points, lines or polygons that block the streets: road works, a flood."),
        optional=True,
    )
    with form.topic(tr("Barriers"), "BARRIERS"):
        networks.define_barriers(form)


def read_blocked_streets(run: Inputs, progress: Progress) -> Layer | None:
    """``read_streets``, with the barriers of ``define_blocks``."""
    streets = read_streets(run, progress.part(0, 0.8))
    if not run.given("BARRIERS"):
        return streets
    if streets is None:
        raise InputError(tr("Barriers act on streets. Give the streets too, or no barriers."))
    changed = streets_with_barriers(
        streets,
        run.layer("BARRIERS", may_be_empty=True),
        networks.read_barriers(run),
        progress.part(0.8, 1),
        crossings=run.optional_layer("CROSSINGS", may_be_empty=True),
    )
    return network_layer(changed, progress, built=False)


def needed_streets(run: Inputs, progress: Progress) -> Layer:
    streets = read_streets(run, progress)
    if streets is None:
        raise run.needs("NETWORK", "OSM_FILE")
    return streets


def read_streets(run: Inputs, progress: Progress) -> Layer | None:
    """A built network, however the streets are given. None if they are not."""
    ways = [name for name in ("OSM_FILE", "NETWORK") if run.given(name)]
    ways += ["DOWNLOAD"] * (run.given("DOWNLOAD") and run.flag("DOWNLOAD"))
    if len(ways) > 1:
        raise InputError(
            tr("The streets are given in more than one way: {ways}. Keep one.").format(
                ways=listing(f'"{run.label(name)}"' for name in ways)
            )
        )
    for_lines, path = (*_LINES, *networks.line_fields(run.algorithm).values()), osm_file(run)
    if ways != ["NETWORK"] or path is not None:
        _warn_of_unused(run, for_lines if ways else (*for_lines, *_OSM))
    if not ways:
        return None
    if path is not None:
        settings = networks.read_osm_settings(run)
        return network_layer(streets_from_osm(path, run.degrees, settings, progress), progress)
    if "DOWNLOAD" in ways:
        settings = networks.read_osm_settings(run)
        request = networks.read_request(run, area_around(run.layer("DEMAND")))
        proxy = proxy_environment(request.overpass_url, request.nominatim_url)
        found = download_osm(request, run.degrees, settings, progress, proxy=proxy).streets
        return None if found is None else network_layer(found, progress)
    lines = run.layer("NETWORK", progress.part(0, 0.5, tr("Reading the streets")))
    if is_network(lines):
        _warn_of_unused(run, (*for_lines, *_OSM))
        return lines
    _warn_of_unused(run, ("UNIFORM_SPEED",))
    building = progress.part(0.5, 1, tr("Reading the lines"))
    return network_layer(streets_from_lines(lines, networks.read_lines(run), building), progress)


def osm_file(run: Inputs) -> Path | None:
    if run.given("OSM_FILE"):
        return Path(run.text("OSM_FILE"))
    return None if run.is_partial("NETWORK") else osm_file_of(run.map_layer("NETWORK"))


def osm_file_of(layer: Any) -> Path | None:
    """The lines that QGIS shows of such a file have paths and rivers, and no one-ways."""
    path = None if layer is None or layer.subsetString() else file_of(layer)
    return path if path is not None and path.suffix.lower() in _OSM_ENDINGS else None


def _warn_of_unused(run: Inputs, names: tuple[str, ...]) -> None:
    """Settings that have been changed, but are for streets given in another way."""
    for name in filter(run.given, names):
        usual = run.algorithm.parameterDefinition(name).defaultValue()
        if not isinstance(usual, (int, float)) or run.number(name) != usual:
            run.progress.warn(
                tr('"{label}" is set, but is not used for streets given in this way.').format(
                    label=run.label(name)
                )
            )


def write_network(
    run: Run, name: str, network: Network, frame: Frame, crs: Crs, *, keep: Layer | None = None
) -> None:
    if run.wants(name):
        run.write(name, network_output(network, frame, crs, keep=keep), style=styles.streets)
