"""The base of every algorithm that chooses stations. A model adds its parameters and one call."""

from __future__ import annotations

from typing import Any

from ...common.progress import Progress
from ...common.text import tr
from ...reports import Report
from ...solvers.plan import Plan
from ...study.location.choosing import choose_stations
from ...study.location.search import Model, Search
from ...study.plans.outcome import Outcome
from ...study.study import Study
from ..running.form import Form
from ..running.run import Run
from .guided import Guided
from .plans import define_outputs, outcome_of, write_outputs
from .study import define_inputs, define_settings, read_study


class LocateAlgorithm(Guided):
    """``planstations`` calls ``locate`` too, with the model's own parameters at their defaults."""

    released = True
    """Whether scripts were written before there were engines and split zones."""

    def define_model(self, form: Form) -> None:
        raise NotImplementedError

    def model(self, run: Run) -> Model:
        """The model's own settings."""
        raise NotImplementedError

    def define_more_outputs(self, form: Form) -> None:
        """Outputs of this model alone."""

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        """Write the layers and return the values. Override it to add to them."""
        return write_outputs(run, outcome, progress)

    def report(self, model: Any, outcome: Outcome, progress: Progress) -> Report:
        raise NotImplementedError

    def define(self, form: Form) -> None:
        define_inputs(form)
        self.define_model(form)
        define_settings(form, released=self.released)
        define_search(form)
        define_outputs(form)
        self.define_more_outputs(form)
        define_proof(form)

    def execute(self, run: Run) -> dict[str, Any]:
        study = read_study(run, run.progress.part(0, 0.3), most_pairs=None)
        return self.locate(run, study, run.progress.part(0.3, 1))

    def locate(self, run: Run, study: Study, progress: Progress) -> dict[str, Any]:
        model = self.model(run)
        plan = choose_stations(study, model, read_search(run), progress.part(0, 0.55))
        outcome = outcome_of(run, study, plan)
        values = self.write(run, outcome, progress.part(0.55, 0.9))
        if run.wants("REPORT"):
            report = self.report(model, outcome, progress.part(0.9, 0.93, tr("Writing the report")))
            run.publish(report, progress.part(0.93, 1))
        return {**values, **proof_values(plan)}


def above_districts(order: list[str], name: str) -> list[str]:
    """The order of layers, with this one moved to just above the first-due districts."""
    order = [other for other in order if other != name]
    order.insert(order.index("FIRST_DUE"), name)
    return order


def define_search(form: Form) -> None:
    with form.section(tr("Search")):
        form.number(
            "MAX_SECONDS",
            tr("Longest search (seconds)"),
            Search.max_seconds,
            tr(
                "After this time the best plan so far comes back, with how far from best it can "
                "be. Reading the layers, measuring the times and drawing come on top."
            ),
        )
        form.number(
            "SEED", tr("Random seed"), 0, tr("The same seed gives the same answer."), whole=True
        )


def read_search(run: Run) -> Search:
    return Search(
        run.number("MAX_SECONDS"),
        run.integer("SEED"),
        alternatives=run.integer("ALTERNATIVES") if run.given("ALTERNATIVES") else None,
        differ_by=run.integer("DIFFER_BY") if run.given("DIFFER_BY") else 1,
        engine=run.text("SOLVER"),
        save_program=run.file("PROGRAM") if run.wants("PROGRAM") else None,
    )


def define_proof(form: Form) -> None:
    form.output_number("OBJECTIVE", tr("The model's objective"))
    form.output_number("BOUND", tr("No plan has a better objective than this"))
    form.output_number("GAP", tr("Relative gap between objective and bound"))
    if form.has("BUDGET"):
        form.output_number("COST", tr("What the plan spends of the budget"))
    form.output_text("STATUS", tr("optimal if proven, else feasible"))


def proof_values(plan: Plan) -> dict[str, Any]:
    return {
        "OBJECTIVE": plan.objective,
        "BOUND": plan.bound,
        "GAP": plan.gap,
        "STATUS": plan.status,
        **({"COST": plan.cost} if plan.cost >= 0 else {}),
    }
