"""Model V: the fewest or cheapest stations that meet a standard."""

from __future__ import annotations

import numpy as np

from ....common.progress import Progress
from ....common.text import tr
from ....solvers import Plan, minimize_stations
from ....solvers.locate.stations import METHODS
from ...form import Form
from ...outcome import Outcome
from ...report import formats
from ...report.plans import words, write_plan_report
from ...run import Run
from ...study import Study
from .location_model import LocationModel, common_settings, define_share, number_or_field


class MinimizeStations(LocationModel):
    def displayName(self) -> str:
        return tr("Fewest stations")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the fewest stations that reach every zone within its time limit, and proves "
            "that fewer cannot. Among equal plans it prefers less travel time.\n\n"
            "The last few remote zones often cost the most stations, so a standard usually asks "
            "for a share, such as 90% of the demand. With site costs, the cheapest plan is found "
            "in place of the smallest.\n\n"
            "Zones that no site can cover are named, with the limit that would cover them, and "
            "the rest is still solved.\n\n"
            "The objective is the number of stations, or their cost. Required sites count."
        )

    def define_model(self, form: Form) -> None:
        define_share(form)
        form.number(
            "UNITS",
            tr("Units that must arrive within the limit"),
            1,
            tr("Each comes from a different station."),
            minimum=1,
            whole=True,
        )
        form.field(
            "COST_FIELD",
            tr("Cost of each site"),
            "SITES",
            tr("In any one currency. Without it, every site costs 1."),
        )
        with form.advanced():
            form.field(
                "DEMAND_UNITS_FIELD",
                tr("Units that each zone needs within its limit"),
                "DEMAND",
                tr("Where it is empty, the common number holds. 0 lets a zone go uncovered."),
            )
            form.choice(
                "METHOD",
                tr("Method"),
                [tr("The best"), tr("Toregas")],
                tr(
                    "Toregas's is the classic linear program with one cut. The log shows each "
                    "stage, and says if branching was needed to finish."
                ),
            )

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        field = run.text("COST_FIELD")
        costs = study.sites.layer.numbers(field) if field else None
        if costs is not None:
            costs[study.sites.excluded] = 0
            if (unpriced := np.isnan(costs)).any():
                raise study.sites.layer.error(
                    tr(
                        "field '{field}' is empty for {rows}. Give each site a cost (0 is "
                        "allowed), or exclude it."
                    ).format(field=field, rows=study.sites.layer.describe(unpriced))
                )
        units = number_or_field(run, study.demand.layer, "UNITS", "DEMAND_UNITS_FIELD")
        return minimize_stations(
            study.times,
            study.demand.limits,
            units=1 if units is None else units,
            costs=costs,
            weights=study.demand.weights,
            share=run.number("SHARE") / 100,
            method=METHODS[run.choice("METHOD")],
            **common_settings(run, study, progress),
        )

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        plan, share, units = outcome.plan, run.number("SHARE") / 100, run.integer("UNITS")
        what = tr("every zone that can be covered")
        if share < 1:
            what = tr("{share} of the demand").format(share=formats.share(share))
        who = tr("{n} units").format(n=units) if units > 1 else tr("a unit")
        if run.given("DEMAND_UNITS_FIELD"):
            who = tr("the units needed")
        lead = tr("It takes {stations} to bring {who} to {what} within {limit}.").format(
            stations=words.stations(len(plan.sites)),
            who=who,
            what=what,
            limit=words.limit(outcome.study),
        )
        if run.given("COST_FIELD"):
            lead += " " + tr("They cost {cost} in all.").format(cost=formats.amount(plan.objective))
        write_plan_report(run, outcome, progress, lead=lead, answer=plan.remarks)
