"""Model V: the fewest or cheapest stations that meet a standard."""

from __future__ import annotations

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.models import fewest_report
from ....solvers.locate.stations import METHODS
from ....study.location.models import FewestStations
from ....study.plans.outcome import Outcome
from ...dialogs.location import (
    LocationModel,
    define_capacities,
    define_moves,
    define_share,
    define_shares,
    read_amount,
    read_capacities,
    read_moves,
)
from ...running.form import Form
from ...running.run import Run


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
        with form.added_later():
            form.flag(
                "ON_TIME",
                tr("That share is of the calls expected on time"),
                FewestStations.on_time,
                tr(
                    "It needs a typical engine or a calibration, and a share below 100, since some "
                    "trips are slow from anywhere. Otherwise it is of the demand covered."
                ),
            )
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
            with form.added_later():
                define_capacities(form)
                define_moves(form)

    def define_more_outputs(self, form: Form) -> None:
        super().define_more_outputs(form)
        with form.added_later():
            define_shares(form)

    def model(self, run: Run) -> FewestStations:
        return FewestStations(
            share=run.number("SHARE") / 100,
            units=read_amount(run, "UNITS", "DEMAND_UNITS_FIELD"),
            cost_field=run.text("COST_FIELD"),
            method=METHODS[run.choice("METHOD")],
            on_time=run.flag("ON_TIME"),
            capacities=read_capacities(run),
            moves=read_moves(run),
        )

    def report(self, model: FewestStations, outcome: Outcome, progress: Progress) -> Report:
        return fewest_report(model, outcome, progress)
