"""What the algorithms that build a network share."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ....common.progress import Progress
from ....common.text import tr
from ....spatial.network import Network
from ....spatial.streets.osm import network_from_osm
from ....spatial.streets.osmfile import read_osm
from ....spatial.streets.profile import Profile
from ....spatial.streets.segments import groups
from ....study.layers.frame import Frame
from ....study.layers.output import Output
from ...dialogs.streets import write_network
from ...running.form import LINES, TABLE, Form
from ...running.run import Run
from .apparatus_profile import add_profile

_MOSTLY = 0.9


def add_network_output(form: Form, *, optional: bool = False) -> None:
    form.output_layer(
        "OUTPUT",
        tr("Street network"),
        LINES,
        tr(
            "Links with the minutes along (min_fwd) and against (min_back) each line. NULL means "
            "closed that way. You may edit the minutes, and draw in new lines."
        ),
        optional=optional,
    )
    form.output_number("LINK_COUNT", tr("Links"))
    form.output_number("KILOMETERS", tr("Length of open streets (km)"))


def summary(network: Network, progress: Progress, *, built: bool = True) -> dict[str, Any]:
    """The output values. A newly built network is also checked for falling apart."""
    meters = np.where(network.closed, 0, network.meters)
    progress.info(
        tr("The network has {links:,} links and {km:,.1f} km of open streets.").format(
            links=len(network), km=meters.sum() / 1000
        )
    )
    part = groups(network.node_count, network.from_node, network.to_node)
    parts = np.bincount(part[network.from_node], network.meters)
    if built and parts.max() < _MOSTLY * parts.sum():
        progress.warn(
            tr(
                "The streets fall into {n:,} unconnected parts, and the largest holds {share:.0%} "
                'of their length. If that is not meant, run "Check street network".'
            ).format(n=np.count_nonzero(parts), share=parts.max() / parts.sum())
        )
    return {"LINK_COUNT": len(network), "KILOMETERS": meters.sum() / 1000}


def add_osm_rules(form: Form) -> None:
    form.number(
        "UNIFORM_SPEED",
        tr("One speed for all streets (km/h)"),
        None,
        tr("Overrides posted speeds and road classes. Leave it empty to use those."),
        minimum=0.1,
        maximum=1000,
    )
    add_profile(form)


def add_profile_output(form: Form) -> None:
    form.output_layer(
        "PROFILE_USED",
        tr("Apparatus profile used"),
        TABLE,
        tr('Every setting of this run, to edit and give as "Saved apparatus profile".'),
        by_default=False,
    )


def build_from_osm(run: Run, path: Path, profile: Profile, progress: Progress) -> dict[str, Any]:
    """Write the network of an OpenStreetMap file to ``OUTPUT``."""
    roads = read_osm(path, progress.part(0, 0.6, tr("Reading OpenStreetMap")))
    frame = Frame.around(roads.places, run.degrees)
    network = network_from_osm(
        roads,
        lambda xy: frame.xy_from(xy, run.degrees),
        progress.part(0.6, 1, tr("Joining the streets")),
        profile=profile,
        uniform_kmh=run.optional_number("UNIFORM_SPEED"),
    )
    ids = {"osm_id": roads.ids[network.source]}
    write_network(run, "OUTPUT", network, frame, run.degrees, extra=ids)
    settings, values = zip(*profile.rows())
    run.write("PROFILE_USED", Output({"setting": settings, "value": values}))
    progress.info(tr("Streets © OpenStreetMap contributors, under the ODbL."))
    return summary(network, progress)
