"""The report on a set of move-ups."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.palette import UNREACHED
from ...common.text import listing, tr
from ...study.busy.moveups import CoverRule, MoveUpRules
from ...study.busy.relocation import Relocation
from ...study.study import Study
from .. import Arrows, Block, Column, Headline, Key, Report, Section, Table, cumulative, formats
from ..plans import pictures, words
from ..plans.plan import study_report

_ARROW = "#1a1a1a"


def zone_states() -> list[tuple[str, str, str]]:
    """Each value of the field ``cover``, its legend text and its colour."""
    return [
        ("kept", tr("Covered throughout"), "#cfe3ee"),
        ("restored", tr("Cover restored"), "#009e73"),
        ("gap", tr("Still a gap"), "#d55e00"),
        ("never", tr("Not covered even with every unit in"), UNREACHED),
    ]


def house_states(chains: bool = True) -> list[tuple[str, str, str]]:
    """The same for the field ``state``."""
    refilled = ("refilled", tr("Sends a unit, and another moves in"), "#cc79a7")
    return [
        ("staffed", tr("Has a unit"), "#0072b2"),
        ("gives", tr("Sends a unit"), "#e69f00"),
        *[refilled] * chains,
        ("filled", tr("Filled by a move-up"), "#009e73"),
        ("empty", tr("Stays empty"), "#d55e00"),
    ]


def move_up_verdict(moved: Relocation) -> str:
    found, weights = moved.found, moved.houses.study.demand.weights
    shares = {
        **moved.houses.study.words,
        "before": formats.share(moved.share(found.before)),
        "after": formats.share(moved.share(found.after)),
        "full": formats.share(moved.share(found.possible)),
    }
    if found.moves:
        return tr(
            "Move up {moves}. That raises cover from {before} to {after} of the {demand}. With "
            "every unit in, it is {full}."
        ).format(moves=_orders(moved), **shares)
    if not weights[found.possible & ~found.before].any():
        return tr("No move-up is needed: cover is still {before} of the {demand}.").format(**shares)
    return tr(
        "No allowed move restores any cover without opening a gap elsewhere. Cover is {before} of "
        "the {demand}, against {full} with every unit in. Consider outside aid."
    ).format(**shares)


def _orders(moved: Relocation) -> str:
    orders = moved.orders()
    if all(move.step == 1 for move in moved.found.moves):
        return listing(orders)
    chains: list[str] = []
    for move, order in zip(moved.found.moves, orders):
        if move.step > 1:
            order = tr("{chain}, and behind it {order}").format(chain=chains.pop(), order=order)
        chains.append(order)
    return "; ".join(chains)


def _gain_of_chains(moved: Relocation) -> list[str]:
    found, direct, study = moved.found, moved.direct, moved.houses.study
    if direct is None or not found.moves:
        return []
    longest = tr("The longest move is {longest}.").format(longest=study.time(found.longest))
    if all(move.step == 1 for move in found.moves):
        return [f"{longest} {tr('No chain was found that does better.')}"]
    without = tr("Without chains, no allowed move was found that restores any cover.")
    if direct.moves:
        without = tr(
            "Without chains, {n} {n:move|moves} of up to {longest} would give {share} cover."
        ).format(
            n=len(direct.moves),
            longest=study.time(direct.longest),
            share=formats.share(moved.share(direct.after)),
        )
    return [f"{longest} {without}"]


def move_up_report(moved: Relocation, rules: MoveUpRules) -> Report:
    houses, found, study = moved.houses, moved.found, moved.houses.study
    stages = {
        tr("Every unit in"): (houses.outcome, found.possible),
        tr("Before the moves"): (moved.before, found.before),
        tr("After the moves"): (moved.after, found.after),
    }
    table = Table(
        tr("Cover before and after"),
        [
            Column(tr("When")),
            Column(tr("Stations with a unit"), formats.count),
            Column(tr("Covered"), formats.share),
            words.timed(tr("Mean"), study),
            words.timed(tr("Worst"), study),
        ],
        [
            (title, len(state.sites), moved.share(covered), state.figures.mean, state.figures.worst)
            for title, (state, covered) in stages.items()
        ],
    )
    curves = cumulative(
        tr("Cumulative coverage"),
        {title: state.order.minutes[:, 0] for title, (state, _) in stages.items()},
        study.demand.weights,
        x_label=tr("First unit's trip ({unit})").format(unit=study.unit),
        colours=("#9aa5b1", "#d55e00", "#009e73"),
    )
    aims = tr(
        "The moves restore the most cover without opening a new gap, with the fewest units, and "
        "then with the least travel."
    )
    if rules.chains:
        aims = tr(
            "The moves restore the most cover without leaving a new gap, with the longest move as "
            "short as it can be, then with the fewest units, and then with the least travel."
        )
    rule = _rule(study, rules)
    before = tr("Before any move, {share} of calls can expect help in time. Afterwards,").format(
        share=formats.share(moved.before.expected.share)
    )
    return study_report(
        study,
        [
            *words.expectation(study, moved.after.expected, before),
            move_up_verdict(moved),
            *_gain_of_chains(moved),
            f"{rule} {aims}" if found.moves else rule,
        ],
        [
            *words.expected_headlines(study, moved.after.expected)[:1],
            Headline(formats.count((moved.units_in == 0).sum()), tr("Empty stations")),
            Headline(formats.count(len(found.moves)), tr("Moves")),
            Headline(formats.share(moved.share(found.before)), tr("Covered before")),
            Headline(formats.share(moved.share(found.after)), tr("Covered after")),
        ],
        [
            Section("", [*_map(moved), *_moves(moved), study.source]),
            Section(tr("Before and after"), [table, curves, _houses(moved)]),
        ],
    )


def _rule(study: Study, rules: MoveUpRules) -> str:
    if rules.cover == CoverRule.WITHIN_LIMIT:
        text = tr("A zone counts as covered if a unit can reach it within {limit}.")
        return text.format(limit=words.limit(study))
    text = tr("A zone counts as covered if one of its {n} nearest stations has a unit.")
    return text.format(n=rules.nearest)


def _map(moved: Relocation) -> list[Block]:
    colour = {state: colour for state, _, colour in (*zone_states(), *house_states())}
    zones, homes, arrows = moved.zone_state, moved.house_state, moved.arrows
    legend = [Key(text, colour[state]) for state, text, _ in zone_states() if state in zones]
    legend += [
        Key(text, colour[state], "dot") for state, text, _ in house_states() if state in homes
    ]
    return pictures.zone_map(
        tr("The moves, and the cover that they restore"),
        moved.houses.study,
        np.array([colour[state] for state in zones], dtype=object),
        legend,
        [
            Arrows(arrows[~shapely.is_missing(arrows)], _ARROW),
            pictures.station_pins(moved.houses.outcome, [colour[state] for state in homes]),
        ],
    )


def _moves(moved: Relocation) -> list[Block]:
    labels = moved.houses.outcome.labels
    rows: list[tuple[object, ...]] = [
        (labels[m.origin], labels[m.destination], m.minutes) for m in moved.found.moves
    ]
    columns = [Column(tr("From")), Column(tr("To")), words.timed(tr("Trip"), moved.houses.study)]
    note = ""
    if any(move.step > 1 for move in moved.found.moves):
        columns = [Column(tr("Chain")), Column(tr("Step")), *columns]
        rows = [(n, m.step, *row) for n, m, row in zip(moved.chain, moved.found.moves, rows)]
        note = tr(
            "Step 1 fills an empty station, and each further step the station that the one before "
            "has left. All set off at once. A station in a chain has no unit until its relief "
            "arrives."
        )
    return [Table(tr("The moves"), columns, rows, note)] if rows else []


def _houses(moved: Relocation) -> Table:
    texts = {state: text for state, text, _ in house_states()}
    rows = zip(
        moved.houses.outcome.labels,
        [texts[state] for state in moved.house_state],
        moved.houses.fleet.units,
        moved.units_in,
        moved.found.units,
    )
    counts = (Column(title, formats.count) for title in (tr("Units"), tr("In now"), tr("In after")))
    return Table(
        tr("Each station"), [Column(tr("Station")), Column(tr("State")), *counts], list(rows)
    )
