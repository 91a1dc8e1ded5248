"""The standards that ship with Fire Cover. Their figures come from secondary sources."""

from __future__ import annotations

from ...common.text import tr
from .fleet import ENGINE, LADDER
from .standards import CLOCKS, FIREFIGHTERS, TRAVEL, TURNOUT, Rule, Standard


def presets() -> list[Standard]:
    """In the order of the dialog's list, which saved models depend on: add only at the end."""
    return [_nfpa_1710(), _nfpa_1720(), _iso(), _agbf()]


def _source(edition: str) -> str:
    advice = tr("The figures come from secondary sources: check them against your own copy.")
    return f"{edition} {advice}"


def _nfpa_1710() -> Standard:
    def alarm(name: str, seconds: int, crew: int, zones: str) -> Rule:
        return Rule(name, seconds, "s", count=crew, arrival=FIREFIGHTERS, classes=(zones,))

    rules = (
        Rule(tr("Turnout"), 80, "s", clock=(TURNOUT,)),
        Rule(tr("First engine"), 240, "s", unit_type=ENGINE),
        Rule(tr("Second company"), 360, "s", count=2),
        alarm(tr("Full alarm (house)"), 480, 17, "house"),
        alarm(tr("Full alarm (apartments)"), 480, 28, "apartments"),
        alarm(tr("Full alarm (high-rise)"), 610, 43, "high-rise"),
    )
    edition = tr(
        "For career departments. The second-company rule is attributed to the 2020 edition, "
        "and is unconfirmed."
    )
    return Standard("NFPA 1710", rules, _source(edition))


def _nfpa_1720() -> Standard:
    def area(name: str, minutes: int, crew: int, target: float, zones: str) -> Rule:
        clock = (TURNOUT, TRAVEL)
        return Rule(
            name, minutes, "min", clock, crew, FIREFIGHTERS, target=target, classes=(zones,)
        )

    rules = (
        area(tr("Urban"), 9, 15, 0.9, "urban"),
        area(tr("Suburban"), 10, 10, 0.8, "suburban"),
        area(tr("Rural"), 14, 6, 0.8, "rural"),
    )
    edition = tr("For volunteer departments; edition not known.")
    return Standard("NFPA 1720", rules, _source(edition))


def _iso() -> Standard:
    rules = (
        Rule(tr("Engine"), 1.5, "mi", unit_type=ENGINE, target=1.0),
        Rule(tr("Ladder"), 2.5, "mi", unit_type=LADDER, target=1.0),
        Rule(tr("Any station"), 5, "mi", target=1.0),
    )
    edition = tr(
        "The Insurance Services Office's road distances; edition not known. The target of 100% "
        "is Fire Cover's own choice."
    )
    return Standard("ISO", rules, _source(edition))


def _agbf() -> Standard:
    rules = (
        Rule(tr("First crews"), 9.5, "min", CLOCKS, 10, FIREFIGHTERS),
        Rule(tr("Reinforcement"), 14.5, "min", CLOCKS, 16, FIREFIGHTERS),
    )
    edition = tr(
        "For German cities, timed from the call; edition not known. The target of 90% is Fire "
        "Cover's own choice."
    )
    return Standard("AGBF", rules, _source(edition))
