"""The answers of a study. Each layer is made when it is first asked for, and then kept."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import reports
from ..common.progress import Progress
from ..common.resources import version
from ..common.text import tr
from ..study.achievability.scoring import ScoredCells
from ..study.comparison import comparison as comparing
from ..study.comparison import outputs as compared
from ..study.evaluation import evaluation as evaluating
from ..study.evaluation import outputs as evaluated
from ..study.evaluation.force import force_output
from ..study.evaluation.standard import rules_met
from ..study.layers.output import Output
from ..study.location import curve
from ..study.location.balance import Price
from ..study.plans import outputs, series
from ..study.plans.outcome import Outcome
from .frames import to_frame
from .log import keeping

Reporter = Callable[[Progress], reports.Report]


def _layer(make: Callable[[Any, Progress], Output | None]) -> Any:
    def frame(self: Answer) -> Any:
        with keeping(self._progress, self.warnings) as progress:
            output = make(self, progress)
            return None if output is None else to_frame(output)

    frame.__doc__ = make.__doc__
    return cached_property(frame)


class Answer:
    def __init__(self, title: str, report: Reporter, progress: Progress) -> None:
        self._title, self._report, self._progress = title, report, progress
        self.warnings = list(progress.warnings)
        """What was left out, assumed or repaired."""

    def write_report(self, path: str | os.PathLike[str], *, title: str = "") -> None:
        """One HTML page that opens offline."""
        software = tr("Made with Fire Cover {version} in Python.").format(version=version())
        with keeping(self._progress, self.warnings) as progress:
            report = self._report(progress)
            made = reports.Provenance(software=software, title=title)
            report = replace(report, title=report.title or self._title, provenance=made)
            reports.write_report(Path(path), report, progress)


class Result(Answer):
    """A set of stations. Times are in minutes, and are those of the demand that is reached."""

    def __init__(self, outcome: Outcome, title: str, report: Reporter, progress: Progress) -> None:
        outputs.summarize(outcome, progress)
        super().__init__(title, report, progress)
        self._outcome, figures, plan = outcome, outcome.figures, outcome.plan
        self.site_ids: list[str] = outcome.ids
        self.station_count = len(outcome.ids)
        self.mean_minutes, self.p90_minutes = figures.mean, figures.p90
        self.max_minutes, self.unreached_count = figures.worst, outcome.unreached_zones
        self.covered_share, self.backup_share = figures.covered_share, outcome.backup_share
        expected, study = outcome.expected, outcome.study
        self.expected_share, self.recorded_share = expected.share, study.recorded_share
        self.expected_mean, self.expected_p90 = expected.mean, expected.p90
        self.basis = study.basis
        """What the figures rest on: the best case, a typical engine or a calibration."""
        self.shared_out = plan.shares is not None
        """Whether zones are served otherwise than from their nearest station."""
        self.status = plan.status
        """``optimal`` only if that was proven."""
        self.objective, self.bound, self.gap = plan.objective, plan.bound, plan.gap
        self.cost = plan.cost
        """What it spends of a budget."""

    def __repr__(self) -> str:
        figures = f"{self.expected_share:.1%} on time, mean {self.expected_mean:.2f}"
        return f"<{type(self).__name__}: {self.station_count} stations, {figures}. {self.basis}>"

    def _station_columns(self) -> dict[str, Any]:
        return {}

    def _zone_columns(self) -> dict[str, Any]:
        return {}

    @_layer
    def stations(self, progress: Progress) -> Output:
        return outputs.stations_output(self._outcome, self._station_columns())

    @_layer
    def assignments(self, progress: Progress) -> Output:
        """Every zone, with its first-due and second-due station and times."""
        return outputs.assignments_output(self._outcome, self._zone_columns())

    @_layer
    def first_due(self, progress: Progress) -> Output:
        return outputs.districts_output(self._outcome, 0, progress)

    @_layer
    def second_due(self, progress: Progress) -> Output:
        return outputs.districts_output(self._outcome, 1, progress)

    @_layer
    def coverage(self, progress: Progress) -> Output:
        """Bands of the first unit's time."""
        return outputs.coverage_output(self._outcome, progress)

    @_layer
    def shares(self, progress: Progress) -> Output:
        """Who serves how much of each zone."""
        return outputs.shares_output(self._outcome)

    @_layer
    def ranking(self, progress: Progress) -> Output:
        """This plan and the next best, where ``alternatives`` were asked for."""
        return series.ranking_output(series.next_best(self._outcome), progress)

    @_layer
    def ranked_stations(self, progress: Progress) -> Output:
        return series.next_best(self._outcome).stations(progress)


class TradeOff(Result):
    """The plan is that of the step at the count, or the limit, that was given."""

    @_layer
    def steps(self, progress: Progress) -> Output:
        return curve.curve_output(self._outcome, progress)

    @_layer
    def step_stations(self, progress: Progress) -> Output:
        return curve.curve_stations_output(self._outcome, progress)


class Balance(Result):
    @cached_property
    def _price(self) -> Price:
        return Price.of(self._outcome)

    @property
    def cost_minutes(self) -> float:
        """What the balance adds to the mean time."""
        return self._price.cost

    def _station_columns(self) -> dict[str, Any]:
        return self._price.station_columns()

    def _zone_columns(self) -> dict[str, Any]:
        return self._price.zone_columns()


class Evaluation(Result):
    def __init__(self, found: evaluating.Evaluation, report: Reporter, progress: Progress) -> None:
        self._found = found
        self.second_mean_minutes, self.force_share = found.second_mean, found.force.share
        self.rules_met, self.rules_assessed = rules_met(found.assessments)
        super().__init__(found.outcome, tr("Evaluate stations"), report, progress)

    def _station_columns(self) -> dict[str, Any]:
        return evaluated.station_columns(self._found)

    def _zone_columns(self) -> dict[str, Any]:
        return evaluated.zone_columns(self._found)

    @_layer
    def summary(self, progress: Progress) -> Output:
        """The figures for each area, type of unit and due rank."""
        return evaluated.summary_output(self._found)

    @_layer
    def histogram(self, progress: Progress) -> Output:
        return evaluated.histogram_output(self._found)

    @_layer
    def performance(self, progress: Progress) -> Output | None:
        """Against each rule of the standard. None without one."""
        return evaluated.performance_output(self._found)

    @_layer
    def force(self, progress: Progress) -> Output:
        return force_output(self._found.deployment, self._found.force)

    @_layer
    def gaps(self, progress: Progress) -> Output:
        return evaluated.gaps_output(self._found)


class Comparison(Answer):
    def __init__(
        self,
        found: comparing.Comparison,
        current: Result,
        proposed: Result,
        report: Reporter,
        progress: Progress,
    ) -> None:
        super().__init__(tr("Compare two plans"), report, progress)
        self._found, self.current, self.proposed, shift = found, current, proposed, found.shift
        self.mean_change, self.affected_count = shift.mean_change, shift.affected_zones
        self.faster_demand, self.slower_demand = shift.faster, shift.slower
        self.cover_won, self.cover_lost = shift.newly_covered, shift.newly_uncovered
        self.answer = " ".join(found.verdict)
        """What changes and what that gains, in words."""

    @_layer
    def changes(self, progress: Progress) -> Output:
        """Every zone under both plans."""
        return compared.changes_output(self._found)

    @_layer
    def limit_changes(self, progress: Progress) -> Output:
        return compared.limit_changes_output(self._found)

    @_layer
    def station_changes(self, progress: Progress) -> Output:
        return compared.station_changes_output(self._found)

    @_layer
    def closing_costs(self, progress: Progress) -> Output:
        return compared.closing_costs_output(self._found)

    @_layer
    def summary(self, progress: Progress) -> Output:
        return compared.summary_output(self._found)

    @_layer
    def histogram(self, progress: Progress) -> Output:
        return compared.histogram_output(self._found)

    @_layer
    def performance(self, progress: Progress) -> Output | None:
        return compared.performance_output(self._found)


class Achievability(Answer):
    def __init__(self, found: ScoredCells, report: Reporter, progress: Progress) -> None:
        super().__init__(tr("Achievability"), report, progress)
        self._found, self.best_score = found, found.best_score

    @_layer
    def best(self, progress: Progress) -> Output:
        """The best site in each area, with the best of all first."""
        return self._found.best_output()

    @_layer
    def cells(self, progress: Progress) -> Output:
        return self._found.cells_output()
