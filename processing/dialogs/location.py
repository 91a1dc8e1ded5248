"""What the location models share beyond ``LocateAlgorithm``: next-best plans, moves, solvers."""

from __future__ import annotations

from typing import Any

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.programs import DEFAULT_ENGINE
from ...study.location.money import Money
from ...study.location.search import Amount, Capacities, Moves
from ...study.plans.outcome import Outcome
from ...study.plans.outputs import shares_output
from ...study.plans.series import log_ranking, next_best, ranking_output
from .. import styles
from ..running.form import POINTS, TABLE, Form
from ..running.run import Run
from .locating import LocateAlgorithm, above_districts


class LocationModel(LocateAlgorithm):
    def define_more_outputs(self, form: Form) -> None:
        with form.section(tr("Search")):
            form.number(
                "ALTERNATIVES",
                tr("Number of next-best plans"),
                None,
                tr(
                    "For when the best site is not for sale. They are listed in the log and the "
                    "report, and can be written as layers."
                ),
                maximum=100,
                whole=True,
            )
            form.number(
                "DIFFER_BY",
                tr("Least number of sites by which plans differ"),
                1,
                tr("Each next-best plan gives up at least this many sites of every better one."),
                minimum=1,
                whole=True,
            )
        define_solver(form)
        form.output_layer(
            "RANKED_STATIONS",
            tr("Stations of the next-best plans"),
            POINTS,
            tr("A point for each station of each plan. Rank 1 is the best plan."),
            by_default=False,
        )
        form.output_layer(
            "RANKING",
            tr("Next-best plans"),
            TABLE,
            tr("A row for each plan, with its figures and how it differs from the best."),
            by_default=False,
        )
        form.output_file(
            "PROGRAM",
            tr("Integer program"),
            tr("LP files (*.lp);;MPS files (*.mps)"),
            tr("The whole model, for checking with another solver."),
            by_default=False,
        )

    def layer_order(self) -> list[str]:
        return above_districts(super().layer_order(), "RANKED_STATIONS")

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        series = next_best(outcome)
        log_ranking(series, progress)
        if run.wants("RANKING"):
            run.write("RANKING", ranking_output(series, progress))
        if run.wants("RANKED_STATIONS"):
            titles = [tr("Plan {rank}").format(rank=n + 1) for n in range(len(series.plans))]
            style = styles.one_of_many("rank", titles, min(1, len(titles) - 1))
            run.write("RANKED_STATIONS", series.stations(progress), style=style)
        if run.wants("SHARES"):
            run.write("SHARES", shares_output(outcome))
        return super().write(run, outcome, progress)


def define_count(form: Form, help: str = "") -> None:
    help = help or tr("Required sites count towards it.")
    form.number("COUNT", tr("Number of stations"), 3, help, minimum=1, whole=True)


def define_share(form: Form) -> None:
    form.number(
        "SHARE",
        tr("Share of the demand to cover (%)"),
        100,
        tr("At 100 every zone is covered, even one with no weight."),
        minimum=1,
        maximum=100,
    )


def define_solver(form: Form) -> None:
    with form.section(tr("Search")):
        form.text(
            "SOLVER",
            tr("Solver of integer programs"),
            tr(
                "HiGHS needs nothing installed. With the Python package PuLP, you can name CBC, "
                "GUROBI, CPLEX_CMD or any other solver that PuLP finds. Many plans are proven "
                "before a solver is needed."
            ),
            default=DEFAULT_ENGINE,
        )


def define_money(form: Form, help: str = "") -> None:
    with form.added_later(), form.section(tr("Money")):
        form.number(
            "BUDGET",
            tr("Budget, in place of the number of stations"),
            None,
            help or tr("The stations' costs add up to at most this, in any one currency."),
        )
        define_costs(form)
        form.number(
            "KEEP_COST",
            tr("Cost of keeping a station"),
            None,
            tr("For each of today's stations that stays open. Empty: the cost of its site."),
        )
        form.number(
            "MOVE_COST",
            tr("Cost of moving a station"),
            None,
            tr("On top of the new site's cost, for each of today's stations that it replaces."),
        )


def define_costs(form: Form) -> None:
    form.field("COST_FIELD", tr("Cost of each site"), "SITES", tr("Of building a station there."))
    form.number(
        "BUILD_COST",
        tr("Common cost of a site"),
        None,
        tr("It holds where a site has no cost of its own."),
    )


def read_money(run: Run) -> Money:
    return Money(
        run.optional_number("BUDGET"),
        read_amount(run, "BUILD_COST", "COST_FIELD"),
        run.optional_number("KEEP_COST"),
        run.optional_number("MOVE_COST") or 0.0,
    )


def define_moves(form: Form) -> None:
    with form.section(tr("Today's stations")):
        form.number(
            "MAX_MOVES",
            tr("Most of today's stations that may move"),
            None,
            tr(
                "Empty: any number. Stations added beyond today's number, or closed to get below "
                "it, are not moves."
            ),
            whole=True,
        )
        form.field(
            "EXISTING_FIELD",
            tr("Site is one of today's stations (1 or 0, yes or no)"),
            "SITES",
            tr("For moves and their costs. Without it: a field called existing or today."),
        )


def read_moves(run: Run) -> Moves:
    most = run.integer("MAX_MOVES") if run.given("MAX_MOVES") else None
    return Moves(most, run.text("EXISTING_FIELD"))


def define_capacities(form: Form) -> None:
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


def define_shares(form: Form) -> None:
    form.output_layer(
        "SHARES",
        tr("Shares of each zone"),
        TABLE,
        tr("Who serves how much of each zone. Capacities can split a zone between stations."),
        by_default=False,
    )


def read_capacities(run: Run) -> Capacities:
    return Capacities(read_amount(run, "CAPACITY", "CAPACITY_FIELD"), run.flag("WHOLE_ZONES"))


def read_amount(run: Run, name: str, field: str) -> Amount:
    return Amount(run.optional_number(name), run.text(field))
