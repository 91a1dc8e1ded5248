"""Run cards and a street locator, after Fairfax County's: who goes where, in what order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....common.arrays import Floats, Objects, objects
from ....common.errors import TooLargeError
from ....common.palette import UNREACHED, station_colour
from ....common.progress import Progress
from ....common.text import listing, tr
from ....reports import Block, Column, Headline, Section, Table, formats
from ....reports.plans import pictures, words
from ....solvers.due import DueOrder
from ....solvers.evaluation.response import unit_order
from ....solvers.evaluation.summary import members
from ....spatial.network import Network
from ....study.layers.output import Output, Shapes
from ....study.plans.outcome import Outcome
from ... import styles
from ...dialogs.plans import publish
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, TABLE, Form
from ...running.run import Run
from ...styles.canvas import Style
from .parts.deployment import Deployment, define_depth, define_stations, read_deployment
from .parts.evaluation_report import staffing
from .parts.field_names import prefixes
from .parts.figures import named
from .parts.street_pieces import Pieces

MOST_CELLS = 20_000_000
"""Rows × units listed on each."""
MOST_STREET_TIMES = 200_000_000
"""Street segments × stations."""
MOST_PRINTED = 1000

Orders = Mapping[str, DueOrder]
"""For each type of unit."""


class RunCards(Algorithm):
    def displayName(self) -> str:
        return tr("Run cards")

    def shortHelpString(self) -> str:
        return tr(
            "Lists the units of each type in the order in which they would arrive, for each zone "
            "and for each street segment.\n\nEach type has its own columns, named by its first "
            "letters: eng_1 is the first-due engine, and eng_1_min its time. Save any output as "
            "CSV or XLSX to hand it to dispatchers."
        )

    def define(self, form: Form) -> None:
        define_stations(form, tr("Stations"))
        define_depth(form, 5)
        define_settings(form)
        form.output_layer(
            "STREET_CARDS",
            tr("Run cards for streets"),
            LINES,
            tr("A row for each segment, with its cross streets, timed at its middle."),
        )
        form.output_layer(
            "ZONE_CARDS", tr("Run cards for zones"), ANY_GEOMETRY, tr("A row for each zone.")
        )
        form.output_layer(
            "CARD_LIST",
            tr("Run cards as a list"),
            TABLE,
            tr("A row for each zone and unit, with its station and crew, for a dispatch system."),
            by_default=False,
        )
        form.output_report()
        form.output_number("STATION_COUNT", tr("Number of stations"))
        form.output_number("UNIT_COUNT", tr("Number of units"))
        form.output_number("UNREACHED_COUNT", tr("Number of zones not reached"))

    def execute(self, run: Run) -> dict[str, Any]:
        deployment = read_deployment(run, run.progress.part(0, 0.4))
        demand, outcome = deployment.study.demand, Outcome(deployment.study, deployment.plan)
        progress = run.progress.part(0.4, 0.8, tr("Ordering the units"))
        orders = _orders(run, deployment, deployment.times, progress.part(0, 0.2))
        run.write(
            "ZONE_CARDS",
            Output(
                {"demand_id": demand.ids, **_columns(deployment, deployment.times, orders)},
                Shapes.of(demand.layer),
                keep=demand.layer,
            ),
            style=_by_station(deployment, opacity=0.35),
        )
        if run.wants("CARD_LIST"):
            run.write("CARD_LIST", Output(_listed(deployment, orders)))
        _write_streets(run, deployment, progress.part(0.2, 1))
        if run.wants("REPORT"):
            writing = run.progress.part(0.8, 1, tr("Writing the report"))
            _write_report(run, deployment, outcome, orders, writing)
        return {
            "STATION_COUNT": len(deployment.sites),
            "UNIT_COUNT": len(deployment.fleet),
            "UNREACHED_COUNT": outcome.figures.unreached,
        }


def _orders(run: Run, deployment: Deployment, times: Floats, progress: Progress) -> Orders:
    """No type gets more ranks than it has units."""
    fleet, orders = deployment.fleet, {}
    depths = {kind: min(run.integer("DEPTH"), len(fleet.of_kind(kind))) for kind in fleet.kinds}
    if len(times) * sum(depths.values()) > MOST_CELLS:
        raise TooLargeError(
            tr(
                "{rows:,} cards of {units} units each are over the limit of {most:,} entries. "
                'Lower "{label}".'
            ).format(
                rows=len(times),
                units=sum(depths.values()),
                most=MOST_CELLS,
                label=run.label("DEPTH"),
            )
        )
    for done, (kind, depth) in enumerate(depths.items()):
        part = progress.part(done / len(depths), (done + 1) / len(depths))
        orders[kind] = unit_order(times, fleet, kind, depth, part)
    return orders


def _columns(deployment: Deployment, times: Floats, orders: Orders) -> dict[str, Any]:
    first = unit_order(times, deployment.fleet, "", 1).sites[:, 0]
    columns = {"first_id": named(deployment.ids, np.append(deployment.fleet.site, -1)[first])}
    for prefix, order in zip(prefixes(list(orders)), orders.values()):
        for rank, (units, minutes) in enumerate(zip(order.sites.T, order.minutes.T), 1):
            columns[f"{prefix}_{rank}"] = named(deployment.fleet.name.tolist(), units)
            columns[f"{prefix}_{rank}_min"] = np.round(minutes, 3)
    return columns


def _listed(deployment: Deployment, orders: Orders) -> dict[str, Any]:
    """A zone that no unit reaches keeps one row, with no unit."""
    fleet = deployment.fleet
    units = np.hstack([order.sites for order in orders.values()])
    minutes = np.hstack([order.minutes for order in orders.values()])
    ranks = np.hstack([np.arange(order.sites.shape[1]) + 1 for order in orders.values()])
    listed = units >= 0
    listed[~listed.any(axis=1), 0] = True
    zone, column = np.nonzero(listed)
    unit = units[listed]
    return {
        "demand_id": deployment.study.demand.ids[zone],
        "unit_type": named(fleet.kind.tolist(), unit),
        "rank": np.ma.masked_where(unit < 0, ranks[column]),
        "unit": named(fleet.name.tolist(), unit),
        "site_id": named([deployment.ids[site] for site in fleet.site], unit),
        "minutes": np.round(minutes[listed], 3),
        "crew": np.ma.masked_where(unit < 0, fleet.crew[unit]),
    }


def _by_station(deployment: Deployment, *, opacity: float = 1.0) -> Style:
    colours = map(station_colour, range(len(deployment.ids)))
    entries = [
        *zip(deployment.ids, deployment.labels, colours),
        (None, tr("Not reached"), UNREACHED),
    ]
    return styles.categories("first_id", entries, opacity=opacity)


def _write_streets(run: Run, deployment: Deployment, progress: Progress) -> None:
    pieces = Pieces.of(run, deployment.study, "STREET_CARDS")
    if pieces is None:
        return
    network, stations = pieces.network, len(deployment.sites)
    if len(network) * stations > MOST_STREET_TIMES:
        raise TooLargeError(
            tr(
                "{links:,} street segments by {n:,} stations are over the limit of {most:,} pairs. "
                'Clip the network, or skip "{label}".'
            ).format(
                links=len(network),
                n=stations,
                most=MOST_STREET_TIMES,
                label=run.label("STREET_CARDS"),
            )
        )
    times = np.empty((len(network), stations), dtype=np.float32)
    for station, minutes in enumerate(pieces.times(deployment.sites, progress.part(0, 0.4))):
        times[:, station] = minutes
    orders = _orders(run, deployment, times, progress.part(0.4, 0.9))
    starts, ends = _cross_streets(network)
    run.write(
        "STREET_CARDS",
        Output(
            {
                "name": network.name,
                "from_st": starts,
                "to_st": ends,
                "road_class": network.road_class,
                "meters": np.round(network.meters, 1),
                **_columns(deployment, times, orders),
            },
            pieces.shapes,
            keep=deployment.study.network.other_attributes() if deployment.study.network else None,
            rows=network.source,
        ),
        style=_by_station(deployment),
    )


def _cross_streets(network: Network) -> list[Objects]:
    """The other streets that meet each link's start, and its end."""
    meeting: defaultdict[int, set[str]] = defaultdict(set)
    ends, names = (network.from_node.tolist(), network.to_node.tolist()), network.name.tolist()
    for nodes in ends:
        for node, name in zip(nodes, names):
            meeting[node].add(name)
    return [
        objects(
            " / ".join(sorted(meeting[node] - {own, ""})) or None for node, own in zip(nodes, names)
        )
        for nodes in ends
    ]


def _write_report(
    run: Run, deployment: Deployment, outcome: Outcome, orders: Orders, progress: Progress
) -> None:
    study, fleet = deployment.study, deployment.fleet
    answer = [
        tr("These cards list who is due in each of {zones}, from {stations}.").format(
            zones=words.zones(len(study.demand)), stations=words.stations(len(deployment.sites))
        ),
        f"{words.cover(outcome)} {words.times(outcome)}",
    ]
    headlines = [Headline(formats.count(len(fleet)), tr("Units")), *words.headlines(outcome)[:4]]
    firsts = {kind: order.minutes[:, 0] for kind, order in orders.items()}
    sections = [
        Section("", [*pictures.district_map(outcome, progress.part(0, 0)), words.basis(study)]),
        Section(tr("How soon the first of each type arrives"), pictures.time_charts(study, firsts)),
        Section(tr("The stations"), [staffing(deployment)]),
        Section(tr("The cards"), [_shared_cards(deployment, *item) for item in orders.items()]),
    ]
    publish(run, study, answer, headlines, sections, progress)


def _shared_cards(deployment: Deployment, kind: str, order: DueOrder) -> Block:
    """Zones with the same order share a card, as they share a box in a dispatch system."""
    demand, names = deployment.study.demand, deployment.fleet.name
    cards, card_of = np.unique(order.sites, axis=0, return_inverse=True)
    rows = [
        (
            " → ".join(names[units[units >= 0]]) or tr("Not reached"),
            len(zones),
            demand.weights[zones].sum(),
            listing(demand.ids[zones], most=2),
        )
        for units, zones in zip(cards, members(card_of.ravel(), len(cards)))
    ]
    columns = [
        Column(tr("Order of arrival")),
        Column(tr("Zones"), formats.count),
        Column(tr("Demand"), formats.amount),
        Column(tr("Zone ids")),
    ]
    note = tr("Zones with the same order share a row. The layers give every zone, with its times.")
    return Table(tr("Type: {type}").format(type=kind), columns, rows, note, MOST_PRINTED)
