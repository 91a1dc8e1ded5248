"""The base of every algorithm that chooses stations. A model adds its parameters and one call."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..common.progress import Progress
from ..common.text import tr
from ..solvers.plan import Plan
from .algorithm import Algorithm
from .form import Form
from .outcome import Outcome
from .outputs import define_outputs, outcome_of, write_outputs
from .report.plans import write_plan_report
from .study import Study, define_inputs, define_settings, read_study

if TYPE_CHECKING:
    from .run import Run

MAX_SECONDS = 120.0


class LocateAlgorithm(Algorithm):
    """``planstations`` calls ``solve`` too, with the model's own parameters at their defaults."""

    def define_model(self, form: Form) -> None:
        raise NotImplementedError

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        raise NotImplementedError

    def define_more_outputs(self, form: Form) -> None:
        """Outputs of this model alone."""

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        """Write the layers and return the values. Override it to add to them."""
        return write_outputs(run, outcome, progress)

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        """Write the REPORT, which has been asked for. Override it to add words and sections."""
        write_plan_report(run, outcome, progress)

    def define(self, form: Form) -> None:
        define_inputs(form)
        self.define_model(form)
        define_settings(form)
        define_search(form)
        define_outputs(form)
        self.define_more_outputs(form)
        define_proof(form)

    def execute(self, run: Run) -> dict[str, Any]:
        study = read_study(run, run.progress.part(0, 0.3))
        plan = self.solve(run, study, run.progress.part(0.3, 0.7, tr("Choosing stations")))
        return self.deliver(run, study, plan, run.progress.part(0.7, 1))

    def deliver(self, run: Run, study: Study, plan: Plan, progress: Progress) -> dict[str, Any]:
        for note in plan.notes:
            progress.warn(note)
        for remark in plan.remarks:
            progress.info(remark)
        if plan.status == "optimal":
            progress.info(tr("This plan is proven to be the best."))
        elif plan.gap >= 0:
            progress.info(tr("This plan is within {gap:.2%} of the best.").format(gap=plan.gap))
        outcome = outcome_of(run, study, plan)
        values = self.write(run, outcome, progress.part(0, 0.8))
        if run.wants("REPORT"):
            self.report(run, outcome, progress.part(0.8, 1, tr("Writing the report")))
        proof = {"OBJECTIVE": plan.objective, "BOUND": plan.bound, "GAP": plan.gap}
        return {**values, **proof, "STATUS": plan.status}


def above_districts(order: list[str], name: str) -> list[str]:
    """The order of layers, with this one moved to just above the first-due districts."""
    order = [other for other in order if other != name]
    order.insert(order.index("FIRST_DUE"), name)
    return order


def define_search(form: Form) -> None:
    with form.advanced():
        form.number(
            "MAX_SECONDS",
            tr("Longest search (seconds)"),
            MAX_SECONDS,
            tr(
                "After this time the best plan so far comes back, with how far from best it can be."
            ),
        )
        form.number(
            "SEED", tr("Random seed"), 0, tr("The same seed gives the same answer."), whole=True
        )


def define_proof(form: Form) -> None:
    form.output_number("OBJECTIVE", tr("The model's objective"))
    form.output_number("BOUND", tr("No plan has a better objective than this"))
    form.output_number("GAP", tr("Relative gap between objective and bound"))
    form.output_text("STATUS", tr("optimal if proven, else feasible"))
