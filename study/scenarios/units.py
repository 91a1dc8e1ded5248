"""A scenario's units: their load, their changes in words, and their text in a layer."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.text import listing, tr
from ...solvers.evaluation.fleet import ENGINE, Unit, assemble
from ..busy.traffic import AlarmLoad
from ..evaluation.deployment import Deployment
from ..study import Study
from .scenario import Site

EXACT_STATES = 2**13
"""Up to 13 stations of one unit. A larger exact model would keep the user waiting."""

_ALARMS, _SERVICE = "ALARMS_PER_HOUR", "SERVICE_MINUTES"


def deployment_of(study: Study, stations: Sequence[Site]) -> Deployment:
    """The study's sites are these stations."""
    housed, labels = [site.units for site in stations], study.sites.ids.tolist()
    crews = [[unit.crew or 0 for unit in units] for units in housed]
    fleet = assemble(range(len(stations)), labels, housed, crews)
    return Deployment(study, np.arange(len(stations)), labels, fleet, True, True, "")


def suits_exact(sites: Sequence[Site]) -> bool:
    counts = Counter((unit.kind, site.key) for site in sites if site.open for unit in site.units)
    return all(
        math.prod(n + 1 for (own, _), n in counts.items() if own == kind) <= EXACT_STATES
        for kind in {kind for kind, _ in counts}
    )


def recorded_load(study: Study) -> AlarmLoad:
    """A calibration has only the busy hours, and nothing else decides who is out."""
    loads = None if study.response is None else study.response.odds.loads
    hours = 0.0 if loads is None else float(loads.sum())
    return AlarmLoad(round(hours * 60 / AlarmLoad.service_minutes, 2))


def load_keys(kind: str) -> tuple[str, str]:
    """The settings that hold a type's alarms an hour and its service minutes."""
    suffix = f":{kind}" * (kind != ENGINE)
    return _ALARMS + suffix, _SERVICE + suffix


def is_load(setting: str) -> bool:
    return setting.startswith((_ALARMS, _SERVICE))


def read_loads(settings: Mapping[str, Any], study: Study) -> dict[str, AlarmLoad]:
    loads = {ENGINE: recorded_load(study)}
    for kind in (key.partition(":")[2] or ENGINE for key in settings if key.startswith(_ALARMS)):
        rate, minutes = (settings.get(key, AlarmLoad.service_minutes) for key in load_keys(kind))
        if isinstance(rate, str) or isinstance(minutes, str) or not (rate >= 0 and minutes > 0):
            text = tr("The load of the {kind}s is damaged. Open an earlier copy of the study.")
            raise InputError(text.format(kind=kind))
        loads[kind] = AlarmLoad(rate, service_minutes=minutes)
    return loads


def title(unit: Unit) -> str:
    return unit.name or unit.kind[:1].upper() + unit.kind[1:]


def units_text(units: Sequence[Unit]) -> str:
    """As ``parse_units`` reads it."""
    items = []
    for unit, alike in groupby(units):
        count = len(list(alike))
        if unit.name or count == 1:
            items += [f"{unit.name or unit.kind} ({unit.crew})"] * count
        else:
            items.append(f"{count} x {unit.kind} ({unit.crew})")
    return ", ".join(items) or "none"


def called(unit: Unit, count: int = 1) -> str:
    """Within a sentence."""
    text = tr("one {kind}") if count == 1 else tr("{n} {kind}s")
    return unit.name or text.format(n=count, kind=unit.kind)


_Held = tuple[str, Unit]
"""A station's key, and one of its units."""


def unit_news(before: Mapping[str, Sequence[Unit]], sites: Sequence[Site]) -> list[str]:
    """A sentence for each change from the units that these sites had ``before``."""
    name = {site.key: site.name for site in sites}
    old = Counter((site.key, unit) for site in sites for unit in before[site.key])
    new = Counter((site.key, unit) for site in sites for unit in site.units)
    gone, come, news = old - new, new - old, []
    matches: tuple[tuple[Callable[[_Held], object], str], ...] = (
        (lambda held: held[1], tr("Move {unit} from {old} to {new}.")),
        (
            lambda held: (held[0], held[1].kind, held[1].name),
            tr("Change the crew of {unit} at {new} from {was} to {crew}."),
        ),
        (
            lambda held: (held[1].kind, held[1].name),
            tr("Move {unit} from {old} to {new}, with a crew of {crew} in place of {was}."),
        ),
    )
    for mark, text in matches:
        for left, came in ((a, b) for a in gone for b in come if mark(a) == mark(b)):
            if count := min(gone[left], come[came]):
                gone[left] -= count
                come[came] -= count
                words = {"old": name[left[0]], "new": name[came[0]], "was": left[1].crew}
                news.append(text.format(unit=called(came[1], count), crew=came[1].crew, **words))
    for changed, text in (
        (+come, tr("Add {unit} to {name}, with a crew of {crew}{n:| each}.")),
        (+gone, tr("Take {unit} out of service at {name}.")),
    ):
        news += [
            text.format(unit=called(unit, n), name=name[key], crew=unit.crew, n=n)
            for (key, unit), n in changed.items()
        ]
    return news


def loss_note(site: Site, left: Sequence[Unit]) -> str:
    """What becomes of a station that is left with these units, if it is anything special."""
    if site.open and not left:
        return tr("{name} has no unit left, so it is closed. Give it one to reopen it.").format(
            name=site.name
        )
    had, has = (any(unit.kind == ENGINE for unit in units) for units in (site.units, left))
    return engineless_note([site]) * (site.open and had and not has)


def engineless_note(sites: Sequence[Site]) -> str:
    return tr(
        "{names} {n:has|have} no engine. {n:It stays|They stay} first due with {n:its|their} other "
        "units, but in the figures with busy engines, those come from other stations."
    ).format(names=listing(site.name for site in sites), n=len(sites))
