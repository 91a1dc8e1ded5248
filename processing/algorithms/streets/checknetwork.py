from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import shapely

from ....common.arrays import objects
from ....common.palette import station_colour
from ....common.text import listing, tr
from ....spatial.streets import faults
from ....study.layers.output import Output, Shapes
from ....study.streets.network import read_network
from ... import styles
from ...running.algorithm import Algorithm
from ...running.form import LINES, POINTS, Form
from ...running.run import Run


def _kinds() -> dict[str, tuple[str, str]]:
    """The output value and the title of each kind of fault."""
    return {
        faults.ISLAND: ("ISLAND_COUNT", tr("Islands")),
        faults.TRAP: ("TRAP_COUNT", tr("One-way traps")),
        faults.NEAR_MISS: ("NEAR_MISS_COUNT", tr("Near misses")),
        faults.CROSSING: ("CROSSING_COUNT", tr("Unjoined crossings")),
        faults.CUT_OFF: ("CUT_OFF_COUNT", tr("Parts cut off by closures")),
    }


class CheckNetwork(Algorithm):
    def displayName(self) -> str:
        return tr("Check street network")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the faults that spoil travel times: islands of streets, one-way traps with no "
            "way in or out, dead ends that just miss another street, and streets that cross on "
            "one level without a junction.\n\n"
            "Mend the source and build the network again, or draw the missing line into the "
            "network. Some findings are true to life: a bollard is a near miss, and a motorway "
            "that leaves the map is a trap."
        )

    def define(self, form: Form) -> None:
        form.layer("NETWORK", tr("Street network"), [LINES], tr("It is not changed."))
        form.number(
            "GAP",
            tr("Report gaps of up to (m)"),
            5,
            tr("A dead end this close to another street is a near miss."),
            maximum=100,
        )
        form.output_layer(
            "OUTPUT",
            tr("Network faults"),
            POINTS,
            tr("A point for each fault. 'meters' is the length of street affected, or the gap."),
        )
        form.output_layer(
            "STREETS",
            tr("Streets affected"),
            LINES,
            tr("The streets of each island, trap and cut-off part."),
        )
        for name, title in _kinds().values():
            form.output_number(name, title)

    def execute(self, run: Run) -> dict[str, Any]:
        streets = read_network(run.layer("NETWORK", run.progress.part(0, 0.4)))
        network, frame, crs = streets.network, streets.frame, streets.layer.known_crs
        progress = run.progress.part(0.5, 1, tr("Checking the network"))
        found = faults.find_faults(network, progress, gap=run.number("GAP"))
        columns = {
            "fault_id": np.arange(1, len(found) + 1),
            "problem": objects(fault.kind for fault in found),
            "detail": objects(fault.detail for fault in found),
            "meters": np.array([fault.meters for fault in found], dtype=float),
            "streets": objects(
                listing(sorted(set(network.name[fault.links]) - {""}), most=3) for fault in found
            ),
        }
        counts = Counter(fault.kind for fault in found)
        legend = [
            (kind, title, station_colour(place))
            for place, (kind, (_, title)) in enumerate(_kinds().items())
            if counts[kind]
        ]
        points = shapely.points(np.array([fault.xy for fault in found]).reshape(-1, 2))
        shapes = Shapes.from_meters(points, "Point", frame, crs)
        run.write(
            "OUTPUT", Output(columns, shapes), style=styles.categories("problem", legend, size=3)
        )
        if run.wants("STREETS"):
            spots = (faults.NEAR_MISS, faults.CROSSING)
            rows = [row for row, fault in enumerate(found) if fault.kind not in spots]
            lines = objects(shapely.multilinestrings(network.lines[found[r].links]) for r in rows)
            run.write(
                "STREETS",
                Output(
                    {name: values[rows] for name, values in columns.items()},
                    Shapes.from_meters(lines, "MultiLineString", frame, crs),
                ),
                style=styles.categories("problem", [e for e in legend if e[0] not in spots]),
            )
        for kind, (_, title) in _kinds().items():
            progress.info(f"{title}: {counts[kind]:,}")
        return {name: counts[kind] for kind, (name, _) in _kinds().items()}
