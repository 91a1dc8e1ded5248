"""Streets as users have them: a file, centre lines, a built network or a download."""

from __future__ import annotations

from pathlib import Path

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
from ..proxy import proxy_environment
from ..running.form import ANY_GEOMETRY, LINES, Form
from ..running.inputs import Inputs
from ..running.run import Run
from . import networks

_LINES = (
    "DEFAULT_SPEED",
    "SPEED_UNIT",
    "DIRECTION_CODES",
    "NO_FRONTAGE",
    *networks.LINE_FIELDS.values(),
)
_OSM = ("UNIFORM_SPEED", "PROFILE_TABLE")


def define_streets(form: Form, *, download: bool = True) -> None:
    form.file(
        "OSM_FILE",
        tr("Streets from an OpenStreetMap file"),
        tr("OpenStreetMap (*.pbf *.osm *.gz *.bz2 *.xml)"),
        tr("A .osm.pbf, .osm, .osm.gz or .osm.bz2 file that reaches a little past the zones."),
        optional=True,
    )
    form.layer(
        "NETWORK",
        tr("Or from a layer: centre lines or a built network"),
        [LINES],
        tr("For centre lines, the usual speed and one-way fields are filled in under Advanced."),
        optional=True,
    )
    if not download:
        return
    form.flag(
        "DOWNLOAD",
        tr("Or download them from OpenStreetMap"),
        False,
        tr("For the zones' area, whose outline is sent to a public server. It needs OSMnx."),
    )


def define_street_settings(form: Form, *, download: bool = True) -> None:
    """Barriers, and under Advanced the main settings of each way to give the streets."""
    form.layer(
        "BARRIERS",
        tr("Barriers"),
        [ANY_GEOMETRY],
        tr("Points, lines or polygons that block the streets: road works, a flood."),
        optional=True,
    )
    with form.advanced():
        with form.topic(tr("Centre lines")):
            networks.define_lines(form, "NETWORK")
            networks.define_line_details(form, "NETWORK")
            networks.define_line_codes(form)
        with form.topic("OpenStreetMap"):
            networks.define_uniform_speed(form)
            networks.define_saved_profile(form)
        if download:
            with form.topic(tr("Download")):
                networks.define_buffer(form)
                networks.define_server(form)
        with form.topic(tr("Barriers")):
            networks.define_barriers(form)


def read_streets(run: Inputs, progress: Progress) -> Layer | None:
    """A built network with its barriers, however the streets are given. None if they are not."""
    streets = _built(run, progress.part(0, 0.8))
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


def _built(run: Inputs, progress: Progress) -> Layer | None:
    ways = [name for name in ("OSM_FILE", "NETWORK") if run.given(name)]
    ways += ["DOWNLOAD"] * (run.given("DOWNLOAD") and run.flag("DOWNLOAD"))
    if len(ways) > 1:
        raise InputError(
            tr("The streets are given in more than one way: {ways}. Keep one.").format(
                ways=listing(f'"{run.label(name)}"' for name in ways)
            )
        )
    if ways != ["NETWORK"]:
        _warn_of_unused(run, _LINES if ways else (*_LINES, *_OSM))
    if not ways:
        return None
    if "OSM_FILE" in ways:
        path, settings = Path(run.text("OSM_FILE")), networks.read_osm_settings(run)
        return network_layer(streets_from_osm(path, run.degrees, settings, progress), progress)
    if "DOWNLOAD" in ways:
        settings = networks.read_osm_settings(run)
        request = networks.read_request(run, area_around(run.layer("DEMAND")))
        proxy = proxy_environment(request.overpass_url, request.nominatim_url)
        found = download_osm(request, run.degrees, settings, progress, proxy=proxy).streets
        return None if found is None else network_layer(found, progress)
    lines = run.layer("NETWORK", progress.part(0, 0.5, tr("Reading the streets")))
    if is_network(lines):
        _warn_of_unused(run, (*_LINES, *_OSM))
        return lines
    _warn_of_unused(run, ("UNIFORM_SPEED",))
    building = progress.part(0.5, 1, tr("Reading the lines"))
    return network_layer(streets_from_lines(lines, networks.read_lines(run), building), progress)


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
