"""What a proposal does to the stations, in sentences that name them."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...common.text import percent, tr
from ..plans.gaps import street_names
from ..plans.outcome import Outcome
from ..settings import Wording
from .matching import CLOSED, MOVED, NEW, Pairing


def verdict(today: Outcome, proposed: Outcome, pairing: Pairing) -> list[str]:
    """The changes, and then what they do to the figures."""
    news = station_news(proposed, pairing)
    if not news:
        return [tr("No change is better than today's stations, among the sites that were tried.")]
    return [*news, gain_news(today, proposed), *unreached_news(proposed)]


def gain_news(today: Outcome, proposed: Outcome) -> str:
    study, old, new = proposed.study, today.expected, proposed.expected
    text = tr("Against today, the share within {limit} {share}, and the mean {mean}.")
    if study.response is not None:
        text = tr(
            "Against today, the share expected within {limit} {share}, and the expected mean "
            "{mean}."
        )
    limit = tr("the limit") if study.demand.one_limit is None else study.time(study.limit)
    text = text.format(
        limit=limit,
        share=goes(percent(old.share), percent(new.share)),
        mean=goes(study.time(old.mean), study.time(new.mean))
        + f" ({study.time_change(new.mean - old.mean)})",
    )
    worst = study.time(today.figures.worst), study.time(proposed.figures.worst)
    if worst[0] != worst[1]:
        text += " " + tr("The slowest place {change}.").format(change=goes(*worst))
    weights = study.demand.weights
    was, now = (np.isinf(each.order.minutes[:, 0]) for each in (today, proposed))
    for zones, more in (
        (
            now & ~was,
            tr("{share} of the {demand} {many:is|are} cut off, and left out of the mean."),
        ),
        (
            was & ~now,
            tr("{share} of the {demand} {many:is|are} newly reached, and counted in the mean."),
        ),
    ):
        if weights[zones].any():
            text += " " + more.format(
                share=percent(weights[zones].sum() / weights.sum()), **study.words
            )
    both = ~was & ~now
    if weights[was != now].any() and weights[both].any():
        change = proposed.order.minutes[both, 0] - today.order.minutes[both, 0]
        mean = study.time_change(float(np.average(change, weights=weights[both])))
        text += " " + tr("For the rest, the mean changes by {mean}.").format(mean=mean)
    return text


def unreached_news(outcome: Outcome) -> list[str]:
    weights = outcome.study.demand.weights
    share = weights[outcome.stations() < 0].sum() / weights.sum()
    text = tr("No station reaches {share} of the {demand}, which counts against the share.")
    return [text.format(share=percent(share), **outcome.study.words)] * bool(share)


def goes(old: str, new: str) -> str:
    text = tr("stays at {new}") if old == new else tr("goes from {old} to {new}")
    return text.format(old=old, new=new)


def station_news(proposed: Outcome, pairing: Pairing) -> list[str]:
    """A sentence for each station that opens, moves or closes."""
    study, status = proposed.study, pairing.status
    wording = study.settings.wording
    distance = (wording if study.unit == "min" else Wording(miles=study.unit == "mi")).distance
    streets = [*street_names(study, study.sites.places.take(proposed.sites)), ""]
    staying = np.flatnonzero((pairing.before >= 0) & (pairing.after >= 0))
    news = []
    for row in (row for kind in (NEW, MOVED, CLOSED) for row in np.flatnonzero(status == kind)):
        name, street, xy = pairing.labels[row], streets[pairing.after[row]], pairing.xy[row]
        street = "" if street == name else street
        if status[row] == CLOSED:
            news.append(tr("Close {name}.").format(name=name))
        elif status[row] == MOVED:
            text = (
                tr("Move {name} {far} {way}, to {street}.")
                if street
                else tr("Move {name} {far} {way}.")
            )
            way = _compass(xy - pairing.xy_before[row])
            news.append(
                text.format(name=name, far=distance(pairing.moved[row]), way=way, street=street)
            )
        else:
            text = tr("Open {name} on {street}") if street else tr("Open {name}")
            text = text.format(name=name, street=street)
            apart = np.nan_to_num(np.hypot(*(xy - pairing.xy[staying]).T), nan=np.inf)
            if np.isfinite(apart).any():
                near = staying[apart.argmin()]
                text += tr(", {far} {way} of {other}").format(
                    far=distance(apart.min()),
                    way=_compass(xy - pairing.xy[near]),
                    other=pairing.labels[near],
                )
            news.append(f"{text}.")
    return news


def _compass(step: Floats) -> str:
    points = (
        tr("north"), tr("north-east"), tr("east"), tr("south-east"),
        tr("south"), tr("south-west"), tr("west"), tr("north-west"),
    )  # fmt: skip
    return points[round(np.arctan2(*step) / (np.pi / 4)) % 8]
