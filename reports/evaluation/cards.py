"""The run cards, for print."""

from __future__ import annotations

import numpy as np

from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.due import DueOrder
from ...solvers.evaluation.summary import members
from ...study.evaluation.cards import Cards
from ...study.evaluation.deployment import Deployment
from .. import formats
from ..page import Block, Column, Headline, Report, Section, Table
from ..plans import pictures, words
from ..plans.plan import study_report
from .evaluation import staffing_table

MOST_PRINTED = 1000


def cards_report(cards: Cards, progress: Progress) -> Report:
    deployment, outcome, orders = cards.deployment, cards.outcome, cards.orders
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
        Section("", [*pictures.district_map(outcome, progress), words.basis(study)]),
        Section(tr("How soon the first of each type arrives"), pictures.time_charts(study, firsts)),
        Section(tr("The stations"), [staffing_table(deployment)]),
        Section(tr("The cards"), [_shared_cards(deployment, *item) for item in orders.items()]),
    ]
    return study_report(study, answer, headlines, sections)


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
        Column(deployment.study.words["Demand"], formats.amount),
        Column(tr("Zone ids")),
    ]
    note = tr("Zones with the same order share a row. The layers give every zone, with its times.")
    return Table(tr("Type: {type}").format(type=kind), columns, rows, note, MOST_PRINTED)
