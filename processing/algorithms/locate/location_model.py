"""What the location models share beyond ``LocateAlgorithm``: next-best plans, moves, solvers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import listing, tr
from ....solvers import Options
from ....solvers.programs import DEFAULT_ENGINE
from ...form import POINTS, TABLE, Form
from ...layers import YES_NO, Layer
from ...locating import LocateAlgorithm, above_districts
from ...outcome import Outcome
from ...run import Run
from ...study import Study
from .plan_series import PlanSeries

_TODAY = {**YES_NO, "existing": True, "new": False, "candidate": False}


class LocationModel(LocateAlgorithm):
    def define_more_outputs(self, form: Form) -> None:
        with form.advanced():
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
        best, ids = outcome.plan, outcome.study.sites.ids
        plans = [best, *best.alternatives]
        series = PlanSeries(outcome.study, plans, "rank")
        without = [[ids[site] for site in best.sites if site not in plan.sites] for plan in plans]
        instead = [[ids[site] for site in plan.sites if site not in best.sites] for plan in plans]
        for rank, plan in enumerate(best.alternatives, 1):
            progress.info(
                tr("Plan {rank}: objective {value:,.8g}, with {new} in place of {old}.").format(
                    rank=rank + 1,
                    value=plan.objective,
                    new=listing(instead[rank]) or tr("no site"),
                    old=listing(without[rank]),
                )
            )
            for note in plan.notes:
                if note not in best.notes:
                    progress.info(tr("Plan {rank}: {note}").format(rank=rank + 1, note=note))
        extra = {
            "difference": np.array([plan.objective - best.objective for plan in plans]),
            "without": np.array(["; ".join(sites) for sites in without], dtype=object),
            "instead": np.array(["; ".join(sites) for sites in instead], dtype=object),
        }
        series.write_table(run, "RANKING", extra)
        titles = [tr("Plan {rank}").format(rank=rank + 1) for rank in range(len(plans))]
        series.write_stations(run, "RANKED_STATIONS", titles, shown=min(1, len(plans) - 1))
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
    with form.advanced():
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


def define_moves(form: Form) -> None:
    with form.advanced():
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
            tr("Used to count moves. Without it: a field called existing or today."),
        )


def common_settings(
    run: Run, study: Study, progress: Progress, *, alternatives: int = 0
) -> dict[str, Any]:
    """The keywords that every solver takes. ``alternatives`` is for when the user names none."""
    ranks = run.given("DIFFER_BY")
    options = Options(
        alternatives=run.integer("ALTERNATIVES") if run.given("ALTERNATIVES") else alternatives,
        differ_by=run.integer("DIFFER_BY") if ranks else 1,
        engine=run.text("SOLVER"),
        save_program=run.file("PROGRAM") if run.wants("PROGRAM") else None,
        zone_ids=study.demand.ids.tolist(),
        site_ids=study.sites.ids.tolist(),
        unit=study.unit,
    )
    return {
        "required": study.sites.required,
        "excluded": study.sites.excluded,
        "max_seconds": run.number("MAX_SECONDS"),
        "seed": run.integer("SEED"),
        "progress": progress,
        "options": options,
    }


def moves(run: Run, study: Study) -> dict[str, Any]:
    """The keywords that limit how many of today's stations move."""
    if not run.given("MAX_MOVES"):
        if run.given("EXISTING_FIELD"):
            warn_unused(run, "EXISTING_FIELD", "MAX_MOVES")
        return {}
    layer = study.sites.layer
    field = run.text("EXISTING_FIELD") or layer.find("existing", "today")
    if not field:
        raise InputError(
            tr(
                '"{moves}" is set, but nothing says which sites are today\'s stations. Choose a '
                'field as "{field}".'
            ).format(moves=run.label("MAX_MOVES"), field=run.label("EXISTING_FIELD"))
        )
    today = np.flatnonzero(layer.words(field, _TODAY, False))
    return {"existing": today, "max_moves": run.integer("MAX_MOVES")}


def warn_unused(run: Run, name: str, without: str) -> None:
    run.progress.warn(
        tr('"{name}" has no effect without "{other}".').format(
            name=run.label(name), other=run.label(without)
        )
    )


def number_or_field(
    run: Run,
    layer: Layer,
    name: str,
    field: str,
    *,
    otherwise: float = np.inf,
    most: float | None = None,
) -> Floats | None:
    """A field's numbers, with the parameter ``name`` where it is empty. None without either."""
    common = run.number(name) if run.given(name) else otherwise
    if not run.given(field):
        return np.full(len(layer), common) if run.given(name) else None
    values = layer.numbers(run.text(field), maximum=most)
    return np.where(np.isnan(values), common, values)
