"""Models I, II and IV: the stations with the least weighted travel time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.progress import Progress
from ....common.text import tr
from ....solvers import Plan, minimize_travel_time
from ....solvers.locate.travel_time import METHODS
from ....solvers.plan import Shares
from ...form import TABLE, Form
from ...outcome import Outcome
from ...outputs import share_columns
from ...report import Chart, Column, Section, Series, Table, formats
from ...report.plans import words, write_plan_report
from ...run import Run
from ...study import Study
from .location_model import (
    LocationModel,
    common_settings,
    define_count,
    define_moves,
    moves,
    number_or_field,
    warn_unused,
)
from .plan_series import PlanSeries

ENUMERATED_ALTERNATIVES = 4
COUNTS_IN_THE_REPORT = 20


class MinimizeTravelTime(LocationModel):
    def displayName(self) -> str:
        return tr("Least mean travel time")

    def shortHelpString(self) -> str:
        return tr(
            "Places a number of stations so that the weighted mean travel time is least, and "
            "proves that no other choice is better.\n\n"
            "To keep a station, give its site the role 'required'. To ask which one or two of "
            "today's stations should move, limit the moves under Advanced.\n\n"
            "If every zone must be reached within the limit and the stations cannot do it, the "
            "plan leaves as little demand beyond the limit as it can. The log then names those "
            "zones, and the count or the limit that would do.\n\n"
            "The objective is the sum of weight × time, with each later unit's time counted by the "
            "chance that it is needed."
        )

    def define_model(self, form: Form) -> None:
        define_count(form)
        form.flag(
            "ENFORCE_LIMIT",
            tr("Reach every zone within the time limit"),
            False,
            tr("Otherwise the limit only decides what is reported as covered."),
        )
        form.number(
            "SECOND_CHANCE",
            tr("Chance that a call needs a second unit (0 to 1)"),
            0,
            tr("Above 0, the second-due station's time counts too, so stations draw together."),
            maximum=1,
        )
        with form.advanced():
            _define_later_units(form)
            _define_capacities(form)
            define_moves(form)
            form.choice(
                "METHOD",
                tr("Method"),
                [tr("The best"), tr("Enumeration"), tr("Maranzana"), tr("Hogg")],
                tr(
                    "Enumeration tries every plan of a small problem and ranks the best five. "
                    "Maranzana's and Hogg's are classic rules of thumb, shown with their gap."
                ),
            )

    def define_more_outputs(self, form: Form) -> None:
        super().define_more_outputs(form)
        form.output_layer(
            "SHARES",
            tr("Shares of each zone"),
            TABLE,
            tr("Who serves how much of each zone. Capacities can split a zone between stations."),
            by_default=False,
        )
        form.output_layer(
            "STEPS",
            tr("Each count of Hogg's method"),
            TABLE,
            tr("A row for each number of stations on the way down. Empty for other methods."),
            by_default=False,
        )

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        method, zones = METHODS[run.choice("METHOD")], study.demand.layer
        capacities = number_or_field(run, study.sites.layer, "CAPACITY", "CAPACITY_FIELD")
        if capacities is None and run.flag("WHOLE_ZONES"):
            warn_unused(run, "WHOLE_ZONES", "CAPACITY")
        ranked = ENUMERATED_ALTERNATIVES if method == "enumeration" else 0
        return minimize_travel_time(
            study.times,
            study.demand.weights,
            run.integer("COUNT"),
            limits=study.demand.limits if run.flag("ENFORCE_LIMIT") else None,
            second_due=_chances(run, study),
            second_limits=number_or_field(run, zones, "SECOND_LIMIT", "SECOND_LIMIT_FIELD"),
            capacities=capacities,
            whole_zones=run.flag("WHOLE_ZONES"),
            method=method,
            **moves(run, study),
            **common_settings(run, study, progress, alternatives=ranked),
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        steps = outcome.plan.steps
        if run.wants("STEPS"):
            ids = outcome.study.sites.ids
            listed = np.array(["; ".join(ids[list(step.sites)]) for step in steps], dtype=object)
            PlanSeries(outcome.study, steps, "step").write_table(run, "STEPS", {"sites": listed})
        _write_shares(run, outcome)
        return super().write(run, outcome, progress)

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        sections = [_hogg_section(run, outcome)] if outcome.plan.steps else []
        write_plan_report(run, outcome, progress, answer=outcome.plan.remarks, sections=sections)


def _define_later_units(form: Form) -> None:
    form.field(
        "SECOND_CHANCE_FIELD",
        tr("Each zone's chance of needing a second unit (0 to 1)"),
        "DEMAND",
        tr("Where it is empty, the common chance holds."),
    )
    form.text(
        "LATER_CHANCES",
        tr("Chances of needing a third, fourth, … unit (0 to 1)"),
        tr("Such as 0.1 0.05. None may be above the one before."),
    )
    form.field(
        "LATER_CHANCE_FIELDS",
        tr("Each zone's chances of needing a third, fourth, … unit (0 to 1)"),
        "DEMAND",
        tr("One field for each unit, in order. They replace the common chances."),
        several=True,
    )
    form.number(
        "SECOND_LIMIT",
        tr("Time limit for the second unit (minutes)"),
        None,
        tr("If it is set, every zone must have two stations within it."),
    )
    form.field(
        "SECOND_LIMIT_FIELD",
        tr("Each zone's time limit for the second unit (minutes)"),
        "DEMAND",
        tr("Where it is empty, the common limit for the second unit holds, if there is one."),
    )


def _define_capacities(form: Form) -> None:
    form.number(
        "CAPACITY",
        tr("Capacity of a station (in the unit of the weight)"),
        None,
        tr("The most demand that one station can serve as first due. Empty: no limit."),
    )
    form.field(
        "CAPACITY_FIELD",
        tr("Capacity of each site (in the unit of the weight)"),
        "SITES",
        tr("Where it is empty, the common capacity holds, if there is one."),
    )
    form.flag(
        "WHOLE_ZONES",
        tr("Keep zones whole under capacities"),
        False,
        tr("Otherwise a few zones on the borders are split between stations."),
    )


def _chances(run: Run, study: Study) -> Floats:
    """Zones × later ranks."""
    zones = study.demand.layer
    second = number_or_field(
        run, zones, "SECOND_CHANCE", "SECOND_CHANCE_FIELD", otherwise=0, most=1
    )
    common = run.numbers("LATER_CHANCES", tr("numbers from 0 to 1, such as 0.1 0.05"))
    later = [zones.numbers(name, empty=0, maximum=1) for name in run.texts("LATER_CHANCE_FIELDS")]
    later += [np.full(len(zones), chance) for chance in common[len(later) :]]
    return np.column_stack([np.zeros(len(zones)) if second is None else second, *later])


def _write_shares(run: Run, outcome: Outcome) -> None:
    study, shares = outcome.study, outcome.plan.shares
    if shares is None:
        zone = np.flatnonzero(outcome.order.sites[:, 0] >= 0)
        shares = Shares(zone, outcome.order.sites[zone, 0], np.ones(len(zone)))
    run.write("SHARES", share_columns(study, shares))


def _hogg_section(run: Run, outcome: Outcome) -> Section:
    study, steps = outcome.study, outcome.plan.steps[::-1][:COUNTS_IN_THE_REPORT]
    figures = PlanSeries(study, steps, "step").figures(run)
    counts, mean = [len(step.sites) for step in steps], words.timed(tr("Mean"), study)
    line = Series("", counts, [result.mean for result in figures], "marked")
    columns = [
        Column(tr("Stations"), formats.count),
        mean,
        words.timed(tr("Worst"), study),
        Column(tr("Covered"), formats.share),
    ]
    rows = [
        (n, result.mean, result.worst, result.covered_share) for n, result in zip(counts, figures)
    ]
    return Section(
        tr("Hogg's method, count by count"),
        [
            Chart(tr("Mean against count"), tr("Stations"), mean.title, [line], whole_x=True),
            Table(tr("The last counts on the way down"), columns, rows),
        ],
    )
