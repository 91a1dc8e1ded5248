"""The report on the hazards of structures."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.demand.hazards import Hazards
from ...study.demand.history import FittedHistory, Minute
from .. import Block, Column, Headline, Report, Section, Table, formats
from ..shading import Shading
from .regression import coefficient_table, fit_blocks, fit_headlines, trial_blocks


def hazards_report(hazards: Hazards) -> Report:
    hazard, zones, fit = hazards.values, hazards.zones, hazards.fit
    total, order = hazards.total, np.argsort(-hazard, kind="stable")
    tenth = np.nansum(hazard[order[: -(-len(order) // 10)]]) / total if total else np.nan
    answer = tr(
        "{n:,} structures have a total hazard of {total}. The top tenth of them hold {share}."
    ).format(n=len(hazard), total=formats.amount(total), share=formats.share(tenth))
    columns = [Column(tr("Structure")), Column(tr("Hazard"), formats.amount)]
    figures, history, answers = [hazards.structures.labels, hazard], hazards.history, [answer]
    if history is not None:
        figures += [history.chance, history.loss]
        columns += [Column(t, formats.amount) for t in (tr("Fires a year"), tr("Loss in a fire"))]
    greatest = list(zip(*(values[order[:15]] for values in figures)))
    blocks: list[Block] = [Table(tr("The greatest hazards"), columns, greatest)]
    if zones is not None:
        shading = Shading.of(zones.weights, "")
        blocks.insert(0, shading.map(tr("Hazard weight of each zone"), zones.shapes))
    sections = [Section(tr("Hazards"), blocks)]
    headlines = [Headline(formats.amount(total), tr("Total hazard"))]
    if history is not None:
        answers.append(
            tr(
                "A hazard is the loss to be expected in a year: the chance of fire times the loss "
                "in a fire, both fitted to {years:g} {years:year|years} of history."
            ).format(years=history.years)
        )
        fires = float(history.chance[np.isfinite(history.chance)].sum())
        headlines.append(Headline(formats.amount(fires), tr("Fires a year")))
        if history.minute is not None:
            answers.append(_minute_sentence(history.minute, hazards.minute_cost))
            if history.minute.low > 0:
                cost = formats.amount(hazards.minute_cost)
                headlines.append(Headline(cost, tr("Yearly cost of a minute")))
        sections += _history_sections(history)
    elif fit is not None:
        note = tr("The score is the constant plus each coefficient times its field.")
        sections.append(Section(tr("The fit to the ratings"), fit_blocks(fit, tr("rating"), note)))
        headlines += fit_headlines(fit)
    return Report(tr("Hazard weights"), answers, headlines, sections, osm=False)


def _minute_sentence(minute: Minute, cost: float) -> str:
    text = tr(
        "Each minute of travel goes with {share} more loss in a fire (95% interval: {low} to "
        "{high}). One minute more to every structure would cost {cost} a year."
    )
    if not minute.low > 0:
        text = tr(
            "The history does not show that loss grows with travel time: the fit gives {share} for "
            "each minute, with a 95% interval of {low} to {high}."
        )
    shares = {name: formats.share(share) for name, share in vars(minute).items()}
    return text.format(cost=formats.amount(cost), **shares)


def _history_sections(history: FittedHistory) -> list[Section]:
    note = tr("{measure}: e to the power of the constant plus each coefficient times its field.")
    fires = tr("structures that burned") if history.yes_no else tr("fires")
    fits = (
        (history.chance_fit, tr("The chance of fire"), tr("Fires a year"), fires),
        (history.loss_fit, tr("The loss"), tr("Loss in a fire"), tr("loss")),
    )
    return [
        Section(
            title,
            [
                *trial_blocks(fit, tr("{fit}: held-out structures").format(fit=title), recorded),
                coefficient_table(
                    fit, tr("{fit}: coefficients").format(fit=title), note.format(measure=fitted)
                ),
            ],
        )
        for fit, title, fitted, recorded in fits
    ]
