"""Models VI and VII: districts of equal workload, for given or chosen stations."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.balance import balance_report, price_remark
from ....solvers.busy.balance.siting import Method
from ....study.location.balance import BalancedWorkloads, Price
from ....study.plans.outcome import Outcome
from ...dialogs.locating import LocateAlgorithm, above_districts
from ...dialogs.location import define_moves, read_moves
from ...dialogs.plans import write_outputs
from ...running.form import ANY_GEOMETRY, Form
from ...running.run import Run
from ...styles.busy import split_zones_style


class BalanceWorkload(LocateAlgorithm):
    def displayName(self) -> str:
        return tr("Balance workload")

    def shortHelpString(self) -> str:
        return tr(
            "Draws first-due districts that give every station the same workload, with the least "
            "travel time, and says what that costs against sending the nearest station.\n\n"
            "Without a number of stations, it balances the stations that you give. With one, it "
            "also chooses where they go.\n\n"
            "An exact balance splits a few zones between stations. The map shows each with the "
            "station that takes most of it, and a layer of its own lists the shares."
        )

    def define_model(self, form: Form) -> None:
        form.number(
            "COUNT",
            tr("Number of stations to choose"),
            None,
            tr("Without it, every site that is not excluded is a station."),
            minimum=1,
            whole=True,
        )
        form.number(
            "TOLERANCE",
            tr("Tolerance on the balance (%)"),
            100 * BalancedWorkloads.tolerance,
            tr("With 10, a station may carry from 90% to 110% of the equal share."),
        )
        form.flag(
            "WHOLE_ZONES",
            tr("Keep zones whole"),
            BalancedWorkloads.whole_zones,
            tr("If whole zones cannot meet the tolerance, it is widened, and the log says so."),
        )
        form.field(
            "CAPACITY_FIELD",
            tr("Capacity of each site (in the unit of the weight)"),
            "SITES",
            tr(
                "No station carries more than its capacity, and the others share the rest equally. "
                "Empty: no limit."
            ),
        )
        with form.advanced():
            form.choice(
                "METHOD",
                tr("Method of choosing sites"),
                [tr("The best"), tr("Least-used elimination"), tr("REDIST")],
                tr(
                    "The two classic methods are quick. Each comes with its distance from the best."
                ),
            )
        with form.added_later():
            define_moves(form)

    def define_more_outputs(self, form: Form) -> None:
        form.output_layer(
            "SHARES",
            tr("Split zones"),
            ANY_GEOMETRY,
            tr("One feature for each station's share of a zone that is split."),
        )
        form.output_number("NEAREST_MINUTES", tr("Mean time with nearest-station districts"))
        form.output_number("COST_MINUTES", tr("What the balance adds to the mean time (minutes)"))
        form.output_number("SPLIT_COUNT", tr("Number of zones that are split"))

    def layer_order(self) -> list[str]:
        return above_districts(super().layer_order(), "SHARES")

    def model(self, run: Run) -> BalancedWorkloads:
        return BalancedWorkloads(
            run.integer("COUNT") if run.given("COUNT") else None,
            tolerance=run.number("TOLERANCE") / 100,
            whole_zones=run.flag("WHOLE_ZONES"),
            capacity_field=run.text("CAPACITY_FIELD"),
            method=Method(run.choice("METHOD")),
            moves=read_moves(run),
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        price = Price.of(outcome)
        values = write_outputs(
            run,
            outcome,
            progress,
            station_columns=price.station_columns(),
            zone_columns=price.zone_columns(),
        )
        run.write("SHARES", price.split_output(), style=split_zones_style)
        progress.info(price_remark(price))
        return {
            **values,
            "NEAREST_MINUTES": price.nearest.figures.mean,
            "COST_MINUTES": price.cost,
            "SPLIT_COUNT": price.split_count,
        }

    def report(self, model: BalancedWorkloads, outcome: Outcome, progress: Progress) -> Report:
        return balance_report(model, outcome, progress)
