"""The recommendation, and the case for it in the order in which it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ...common.progress import Progress
from ...common.text import listing, tr
from ...study.comparison.comparison import Comparison
from ...study.comparison.dossier import Dossier, is_better, on_time, worth
from ...study.comparison.matching import KEPT
from ...study.comparison.news import gain_news, unreached_news
from ...study.comparison.readiness import readiness_news
from ...study.performance.performance import Performance
from ...study.plans.outcome import Outcome
from ...study.settings import Wording
from .. import formats
from ..evaluation.change import (
    change_headlines,
    change_map,
    change_news,
    losers,
    winners_and_losers,
)
from ..evaluation.comparison import workload_changes
from ..evaluation.units import unit_changes, unit_headlines
from ..page import Block, Cell, Column, Report, Section, Table
from ..plans import pictures, words
from ..plans.plan import study_report, workload_table
from ..privacy import without_cells
from ..records import performance as recorded
from .method import assumptions, method_blocks
from .stations import station_pages

_SIDE_BY_SIDE = 5


def study_document(dossier: Dossier, progress: Progress) -> Report:
    today, chosen = dossier.today, dossier.chosen
    sections = [
        Section(tr("What this rests on"), [assumptions(dossier, len(progress.warnings))]),
        Section(
            "", [] if chosen is None else change_map(chosen, close=True) or unit_changes(chosen, 10)
        ),
        *_recorded(dossier.performance, today.study.settings.wording),
        Section(tr("Today's cover"), _cover(today, progress.part(0, 0.3)), new_page=True),
        Section(tr("The options side by side"), _side_by_side(dossier), new_page=True),
        *(
            Section(name, _option(comparison), new_page=place > 0 and not comparison.only_units)
            for place, (name, comparison) in enumerate(dossier.options.items())
        ),
        *station_pages(dossier, progress.part(0.3, 1)),
        Section(tr("The method, and how accurate it is"), method_blocks(dossier), new_page=True),
    ]
    headlines = words.headlines(today) if chosen is None else change_headlines(chosen)
    report = study_report(today.study, [], headlines, sections)
    title, printable = tr("Station location study"), _printable(dossier, progress)
    return replace(report, title=title, answer=_answer(dossier), printable=printable)


def _printable(dossier: Dossier, progress: Progress) -> Callable[[str], str]:
    study, private = dossier.today.study, set[str]()
    if (shapely.get_dimensions(study.demand.shapes) == 0).any():  # they may be people's homes
        private = set(map(str, (*study.demand.ids, *study.demand.layer.labels)))
        if not study.settings.zones.weight_fields:
            text = tr(
                "The document's maps show each point of the demand. If those are single calls, "
                'gather them into zones with "Import incidents" before you publish it.'
            )
            progress.warn(text)
    return without_cells(dossier.performance, private)


def _answer(dossier: Dossier) -> list[str]:
    chosen, today, options = dossier.chosen, dossier.today, dossier.options
    if chosen is not None and chosen.news:
        answer = [
            tr("Recommendation: {change}").format(change=change_news(chosen)),
            _gain(chosen),
            _who(chosen),
        ]
    else:
        answer = [tr("Recommendation: Keep today's stations."), _today(today)]
        if len(options) == 1 and (only := next(iter(options.values()))).news:
            text = tr("The alternative: {change}").format(change=change_news(only))
            answer.append(f"{text} {_gain(only)}")
    shares = {name: on_time(option)[1].share for name, option in options.items()}
    share = shares.get(dossier.recommended, 0.0)
    ahead = [n for n, c in options.items() if shares[n] > share and worth(c)[0] > 0]
    if ahead and len(options) > 1:
        text = tr("{n:Another option has|Other options have} a greater share on time: {names}.")
        answer.append(text.format(n=len(ahead), names=listing(ahead, most=3)))
    if dossier.performance is not None:
        answer.append(recorded.brief_words(dossier.performance))
    return answer


def _today(today: Outcome) -> str:
    expected = words.expectation(today.study, today.expected)[:1]
    return " ".join(
        [*(expected or [words.cover(today), words.times(today)]), *unreached_news(today)]
    )


def _gain(comparison: Comparison) -> str:
    text, verdicts = gain_news(comparison.current, comparison.proposed), worth(comparison)
    if comparison.readiness is not None:
        units = readiness_news(*comparison.readiness)
        text = units if comparison.only_units else f"{text} {units}"
    if is_better(comparison):
        return text
    if comparison.proposed.figures.worst < comparison.current.figures.worst:
        price = tr("The slowest place gains, at a loss for the whole.")
        return f"{text} {price}" if min(verdicts) < 0 else text
    if max(verdicts) > 0:
        return f"{text} " + tr("That is a gain in one, at a loss in the other.")
    if min(verdicts) < 0:
        return f"{text} " + tr(
            "That is worse than today, so any case for it rests on other grounds."
        )
    return f"{text} " + tr("That is no gain that could be noticed.")


def _who(comparison: Comparison) -> str:
    if comparison.only_units:
        return tr("No station moves, so the first-due districts stay as they are.")
    return " ".join([*winners_and_losers(comparison), losers(comparison)])


def _recorded(found: Performance | None, wording: Wording) -> list[Section]:
    if found is None:
        return []
    lead, *why = recorded.performance_words(found)
    achieved: list[Block] = [
        lead,
        recorded.overall_table(found),
        *recorded.busy_blocks(found, brief=True),
    ]
    late: list[Block] = [*why, *recorded.causes_blocks(found), recorded.late_map(found, wording)]
    return [
        Section(tr("What we achieve now"), achieved, new_page=True),
        Section(tr("Why calls are late"), [*late, recorded.station_table(found)], new_page=True),
    ]


def _cover(today: Outcome, progress: Progress) -> list[Block]:
    return [
        _today(today),
        *(pictures.chance_map(today) or pictures.time_map(today)),
        *pictures.expected_curve(today),
        *pictures.district_map(today, progress),
        workload_table(today),
    ]


def _side_by_side(dossier: Dossier) -> list[Block]:
    today, study = dossier.today, dossier.today.study
    figures = {tr("Today"): [*(line.value for line in words.headlines(today)), *[None] * 4]}
    for name, option in dossier.options.items():
        shift = option.shift
        amounts = shift.faster, shift.slower, shift.newly_covered, shift.newly_uncovered
        values = [line.value for line in words.headlines(option.proposed)]
        figures[name] = [*values, *map(formats.amount, amounts)]
    titles = [line.label for line in words.headlines(today)] + [
        text.format(limit=words.limit(study), **study.words)
        for text in (
            tr("{Demand} reached sooner"),
            tr("{Demand} reached later"),
            tr("{Demand} brought within {limit}"),
            tr("{Demand} left outside {limit}"),
        )
    ]
    if dossier.readiness is not None:
        after = {n: c.readiness[1] for n, c in dossier.options.items() if c.readiness}
        known = unit_headlines(dossier.readiness)
        titles[-4:-4] = [line.label for line in known.values()]
        for name, found in {tr("Today"): dossier.readiness, **after}.items():
            lines = unit_headlines(found)
            figures[name][-4:-4] = [lines[key].value if key in lines else None for key in known]
    (base, *names), tables = figures, list[Block]()
    note = tr("Bold is the recommendation.") * (dossier.chosen is not None)
    if study.response is not None:
        note += " " + tr("The last four rows go by each place's median trip.")
    for group in np.array_split(np.array(names), -(-len(names) // (_SIDE_BY_SIDE - 1)) or 1):
        shown = [base, *group.tolist()]
        rows = [
            [
                title,
                *(Cell(figures[n][row], tone="strong" * (n == dossier.recommended)) for n in shown),
            ]
            for row, title in enumerate(titles)
        ]
        columns = [Column(tr("Figure")), *(Column(name, str) for name in shown)]
        tables.append(Table("", columns, rows, note))
    return tables if names else []


def _option(comparison: Comparison) -> list[Block]:
    table = workload_changes(comparison)
    changed = [
        row for row, fate in zip(table.rows, comparison.pairing.status) if row[4] or fate != KEPT
    ]
    return [
        change_news(comparison),
        f"{_gain(comparison)} {_who(comparison)}",
        *[replace(table, rows=changed, note=tr("Other stations' districts do not change."))]
        * bool(changed),
        *unit_changes(comparison),
        *change_map(comparison),
    ]
