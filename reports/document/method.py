"""What a document's figures rest on, and how far they can be trusted."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.comparison.dossier import Dossier
from ...study.comparison.news import unreached_news
from ...study.response import response_note
from ...study.study import Study
from .. import formats
from ..page import Block, Bullets, Column, Table
from ..plans import words
from ..records.performance import method_words

MEASURED = (
    ("San Francisco, 2020", 4, 0.869, 0.857, 0.840, 0.994),
    ("London, 2012", 6, 0.702, 0.705, 0.708, 0.935),
)
"""As in docs/accuracy.md: a limit, and the share within it, recorded and by each method."""


def assumptions(dossier: Dossier, notes: int) -> Bullets:
    study, units = dossier.today.study, dossier.plan_readiness
    annex = tr("The annex says what was left out of the data, and why.")
    unweighed = tr("Costs, land and staffing are not weighed.")
    lines = (
        words.counted(study),
        words.speeds(study) or study.source,
        _clock(study),
        _engines(study),
        units.basis if units else "",
        *(unreached_news(dossier.plan) if dossier.chosen else ()),
        (tr("Costs and land are not weighed.") if units else unweighed) + f" {annex}" * bool(notes),
    )
    return Bullets([line for line in lines if line])


def _engines(study: Study) -> str:
    return response_note(study.settings, study.response, advice=False)


def _clock(study: Study) -> str:
    if not study.settings.travel.in_minutes:
        return ""
    if not study.dispatch.turnout.any():
        return tr("Predicted times are travel alone. Call handling and turnout come on top.")
    text = tr("Predicted times include turnout, usually {time}. Call handling comes on top.")
    return text.format(time=formats.minutes(float(np.median(study.dispatch.turnout))))


def method_blocks(dossier: Dossier) -> list[Block]:
    study, plan = dossier.today.study, dossier.plan
    due = tr("A place's first-due station is the quickest to reach it. Its second due is the next.")
    blocks: list[Block] = [f"{words.basis(study)} {due}"]
    if study.response is not None:
        blocks.append(words.median_note())
    if units := dossier.plan_readiness:
        blocks.append(f"{units.force_basis} {units.basis}".strip())
    if plan.plan.method:
        blocks.append(words.proof(plan))
    if study.settings.travel.in_minutes:
        blocks += [*_own_trial(study), _measured(study)]
    if dossier.performance is not None:
        blocks += method_words(dossier.performance)
    return blocks


def _own_trial(study: Study) -> list[str]:
    if study.response is None or not study.response.calibration.trial:
        return [_engines(study)]
    runs, limit, predicted, recorded = study.response.calibration.trial
    text = tr(
        "The calibration was tried on {n:,.0f} of our own runs, each on a day that the fit had not "
        "seen. It predicted {predicted} within {limit}, and {recorded} were recorded."
    ).format(
        n=runs,
        limit=formats.minutes(limit),
        predicted=formats.share(predicted),
        recorded=formats.share(recorded),
    )
    return [f"{_engines(study)} {text}"]


def _measured(study: Study) -> Table:
    methods = tr("Calibrated"), tr("Typical engine"), tr("Street speeds alone")
    used = 2 if study.response is None else int(study.response.calibration.typical)
    note = tr(
        "Each was predicted from other days' records. The typical engine was fitted in these two "
        "cities, so it may do worse elsewhere. This study uses the method of the column '{method}'."
    )
    return Table(
        tr("The share of calls on time in two cities, as recorded and as predicted"),
        [
            Column(tr("Records")),
            Column(tr("Within"), formats.minutes),
            *(Column(title, formats.share) for title in (tr("Recorded"), *methods)),
        ],
        MEASURED,
        note.format(method=methods[used]),
    )
