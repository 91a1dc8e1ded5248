from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ....common.arrays import Bools, Floats, Ints, Objects, objects
from ....common.errors import InputError
from ....common.text import tr
from ....spatial import candidates
from ....spatial.focal import coordinates
from ....spatial.network import Network
from ....study.layers.frame import Frame
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ....study.streets.network import read_network
from ... import styles
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, Form
from ...running.run import Run

JUNCTIONS, GRID, PARCELS = range(3)
_KINDS = ("junction", "grid", "parcel")


@dataclass(frozen=True, eq=False)
class _Sites:
    xy: Floats
    names: Objects
    rows: Ints
    """Each site's parcel, or -1."""
    plots: Objects

    @staticmethod
    def at(xy: Floats, names: Objects | None = None) -> _Sites:
        names = np.full(len(xy), "", dtype=object) if names is None else names
        return _Sites(xy, names, np.full(len(xy), -1), np.full(len(xy), None))

    def take(self, rows: Ints | Bools) -> _Sites:
        return _Sites(self.xy[rows], self.names[rows], self.rows[rows], self.plots[rows])


class CandidateSites(Algorithm):
    def displayName(self) -> str:
        return tr("Candidate sites")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the places among which the models choose stations: street junctions at a "
            "spacing, the points of a grid, or parcels that are large enough.\n\n"
            "Excluded areas are left out, and today's stations are added. Give the result to any "
            "model as its sites, with site_id as the id and role as the role."
        )

    def define(self, form: Form) -> None:
        def layer(name: str, label: str, kind: Any, help: str) -> None:
            form.layer(name, label, [kind], help, optional=True)

        form.choice(
            "SOURCE",
            tr("Place sites at"),
            [tr("Street junctions"), tr("The points of a grid"), tr("Parcels")],
            tr(
                "Junctions of more and faster streets are preferred, never on a motorway or bridge."
            ),
        )
        layer(
            "NETWORK",
            tr("Street network"),
            LINES,
            tr("Needed for junctions. Grid points and parcels far from it are left out."),
        )
        layer("AREA", tr("Within this area"), POLYGONS, tr("Such as your zones or boundary."))
        form.number(
            "SPACING",
            tr("Spacing (m)"),
            500,
            tr("The least distance between junctions (0 takes all), or the side of a grid cell."),
        )
        layer("PARCELS", tr("Parcels"), POLYGONS, tr("Their attributes are kept."))
        form.number(
            "MIN_AREA",
            tr("Least area of a parcel (m²)"),
            2000,
            tr("In one piece, outside the excluded areas. An acre is 4,047 m²."),
        )
        layer(
            "EXCLUDED",
            tr("Excluded areas"),
            ANY_GEOMETRY,
            tr("Such as flood plains and parks. Today's stations are kept even there."),
        )
        layer(
            "EXISTING",
            tr("Today's stations"),
            ANY_GEOMETRY,
            tr("They come first, and replace the candidates beside them."),
        )
        form.field("EXISTING_ID", tr("Station name or id"), "EXISTING", tr("It becomes site_id."))
        form.flag(
            "KEEP_EXISTING",
            tr("Today's stations must stay open"),
            False,
            tr("Gives them the role 'required'. Otherwise they compete as candidates."),
        )
        with form.advanced():
            form.number(
                "CLEARANCE",
                tr("Distance from excluded areas (m)"),
                0,
                tr("Widens them. Needed if they are lines or points."),
            )
            form.number(
                "MAX_SNAP",
                tr("Greatest distance to a street (m)"),
                500,
                tr("For grid points and parcels, when a network is given."),
            )
        form.output_layer(
            "OUTPUT",
            tr("Candidate sites"),
            POINTS,
            tr("'existing' is 1 for today's stations."),
            optional=False,
        )
        form.output_number("SITE_COUNT", tr("Sites"))

    def execute(self, run: Run) -> dict[str, Any]:
        source = run.choice("SOURCE")
        main = _main_layer(run, source)
        frame = main.frame()
        network = (
            read_network(run.layer("NETWORK"), frame).network if run.given("NETWORK") else None
        )
        stations = run.optional_layer("EXISTING")
        today = _today(stations, frame)
        sites = _candidates(run, source, main, frame, network, today)
        if not len(sites.xy):
            message = tr(
                "No candidate site is left. Check that the layers cover the same ground, and try a "
                "smaller spacing, a smaller parcel size or fewer excluded areas."
            )
            if stations is None:
                raise InputError(message)
            run.progress.warn(message)

        old_ids = [] if stations is None else list(stations.ids(run.text("EXISTING_ID"), "site_id"))
        prefix = _KINDS[source][0].upper()
        while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in old_ids):
            prefix += "_"
        old_names = old_ids
        if stations is not None and stations.find("name"):
            old_names = list(stations.texts("name"))
        existing = np.arange(len(today) + len(sites.xy)) < len(today)
        required = existing & run.flag("KEEP_EXISTING")
        columns = {
            "site_id": objects([*old_ids, *(f"{prefix}{n + 1}" for n in range(len(sites.xy)))]),
            "role": objects("required" if must else "candidate" for must in required),
            "existing": existing,
            "origin": objects("station" if old else _KINDS[source] for old in existing),
            "name": objects([*old_names, *sites.names]),
        }
        keep, rows = stations, np.where(existing, np.arange(len(existing)), -1)
        if source == PARCELS:
            columns["area_m2"] = np.r_[np.full(len(today), np.nan), shapely.area(sites.plots)]
            keep, rows = main, np.r_[np.full(len(today), -1), sites.rows]
        points = shapely.points(np.vstack([today, sites.xy]))
        legend = [(1, tr("Today's station"), "#d55e00"), (0, tr("Candidate site"), "#0072b2")]
        run.write(
            "OUTPUT",
            Output(
                columns,
                Shapes.from_meters(points, "Point", frame, main.known_crs),
                keep=keep,
                rows=rows,
            ),
            style=styles.categories("existing", legend[stations is None :], size=2.4),
        )
        run.progress.info(tr("{n:,} {n:site was|sites were} made.").format(n=len(existing)))
        return {"SITE_COUNT": len(existing)}


def _main_layer(run: Run, source: int) -> Layer:
    """The layer that the sites come from, and whose CRS they take."""
    wanted = (("NETWORK",), ("AREA", "NETWORK"), ("PARCELS",))[source]
    for name in wanted:
        if run.given(name):
            return run.layer(name, run.progress.part(0, 0.3))
    raise InputError(
        tr('This kind of site needs a layer for "{label}". Choose one, or another kind.').format(
            label=run.label(wanted[0])
        )
    )


def _today(stations: Layer | None, frame: Frame) -> Floats:
    if stations is None:
        return np.empty((0, 2))
    shapes = stations.geometries(frame)
    if shapely.is_missing(shapes).any():
        raise stations.error(
            tr("the stations {rows} have no geometry. Place them or remove them.").format(
                rows=stations.describe(shapely.is_missing(shapes))
            )
        )
    return coordinates(shapely.point_on_surface(shapes))


def _candidates(
    run: Run, source: int, main: Layer, frame: Frame, network: Network | None, today: Floats
) -> _Sites:
    progress, spacing = run.progress.part(0.4, 1, tr("Placing sites")), run.number("SPACING")
    excluded = _excluded(run, frame)
    if source == JUNCTIONS and network is not None:
        xy, link = candidates.junctions(network)
        sites = _Sites.at(xy, network.name[link])
    elif source == GRID:
        if spacing <= 0:
            raise InputError(tr("A grid needs a spacing above 0 m."))
        sites = _Sites.at(candidates.grid(shapely.total_bounds(main.geometries(frame)), spacing))
    else:
        plots = candidates.plots(main.geometries(frame), excluded, progress.part(0, 0.5))
        rows = np.flatnonzero(shapely.area(plots) >= run.number("MIN_AREA") * (1 - 1e-9))
        progress.info(tr("{n:,} {n:parcel is|parcels are} large enough.").format(n=len(rows)))
        names = main.texts("name") if main.find("name") else np.full(len(main), "", dtype=object)
        xy = coordinates(shapely.point_on_surface(plots[rows]))
        sites = _Sites(xy, names[rows], rows, plots[rows])

    def without(unwanted: Bools, reason: str) -> _Sites:
        if unwanted.any():
            progress.info(reason.format(n=unwanted.sum()))
        progress.check()
        return sites.take(~unwanted)

    if run.given("AREA"):
        inside = candidates.covered(sites.xy, run.layer("AREA").geometries(frame))
        sites = without(~inside, tr("{n:,} {n:place lies|places lie} outside the area."))
    barred = candidates.covered(sites.xy, excluded)
    sites = without(barred, tr("{n:,} {n:place lies|places lie} in excluded areas."))
    if source == JUNCTIONS:
        return sites.take(candidates.spaced(sites.xy, max(spacing, 1.0), today, progress))
    if network is not None:
        far = candidates.off_the_streets(sites.xy, network, run.number("MAX_SNAP"), progress)
        sites = without(far, tr("{n:,} {n:place is|places are} too far from a street."))
    if source == GRID:
        taken = candidates.near(sites.xy, today, spacing / 2)
    else:
        plot = shapely.STRtree(sites.plots).query(shapely.points(today), "intersects")[1]
        taken = np.bincount(plot, minlength=len(sites.xy)) > 0
    return without(taken, tr("{n:,} {n:place gives|places give} way to today's stations."))


def _excluded(run: Run, frame: Frame) -> Objects:
    layer = run.optional_layer("EXCLUDED", may_be_empty=True)
    if layer is None or not len(layer):
        return objects([])
    shapes, clearance = layer.geometries(frame), run.number("CLEARANCE")
    if clearance:
        return shapely.buffer(shapes, clearance)
    if shapely.get_dimensions(shapes).max() < 2:
        layer.warn(
            tr('points and lines exclude no ground unless "{label}" is above 0.').format(
                label=run.label("CLEARANCE")
            )
        )
    return shapes
