"""The questions that can be put to a study."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from ..common.errors import InputError
from ..common.progress import Progress
from ..common.text import tr
from ..reports import Report
from ..reports.achievability import achievability_report
from ..reports.evaluation.comparison import comparison_report, improvement_report
from ..reports.evaluation.evaluation import evaluation_report
from ..reports.plans import models as model_reports
from ..reports.plans.balance import balance_report
from ..reports.plans.curve import curve_report
from ..reports.plans.plan import plan_report
from ..solvers.busy.balance.siting import Method
from ..solvers.locate.request import one_of, whole_number
from ..study.achievability.land import Cutting
from ..study.achievability.scoring import Score, Scoring, score_cells
from ..study.comparison.comparison import compare, compare_improvement
from ..study.comparison.improving import improve
from ..study.evaluation.deployment import Staffing, deploy
from ..study.evaluation.evaluation import evaluate
from ..study.evaluation.force import ForceGoal
from ..study.location import curve as curves
from ..study.location import models
from ..study.location.balance import BalancedWorkloads
from ..study.location.changing import Goal, Question
from ..study.location.choosing import choose_stations
from ..study.location.money import Money
from ..study.location.search import Capacities, Model, Moves, Search
from ..study.plans.outcome import Outcome
from ..study.settings import SiteFields
from . import results
from .choices import amount, member, number, numbers, optional_number
from .criteria import criteria_of
from .frames import Data, optional_layer
from .inputs import Inputs

R = TypeVar("R", bound=results.Result)
_GOALS = ("mean", "on_time", "worst")


class Study(Inputs):
    """Zones, sites and the times between them, which are measured once for all its questions.

    The keywords are the toolbox's common inputs. Those that end in ``_id`` or ``_field``, with
    ``weight``, ``weight_factor``, ``role`` and the jurisdictions, name columns. ``matrix_columns``
    names those of the site, the zone and the value, and ``curve`` is RAND's a, b, c and d.

    ``response`` is ``"typical"``, or a calibration or its file. Without one, times are the best
    case: street speeds alone, with every unit in.

    Every model also takes ``limit``, which replaces the study's for that question, and
    ``max_seconds``, ``seed``, ``alternatives``, ``differ_by``, ``engine`` and ``save_program``.
    """

    def minimize_travel_time(
        self,
        count: int | None = None,
        *,
        enforce_limit: bool = False,
        second_chance: float | str | None = None,
        later_chances: Sequence[float] = (),
        second_limit: float | str | None = None,
        capacity: float | str | None = None,
        whole_zones: bool = False,
        max_moves: int | None = None,
        existing: str = "",
        method: str = "best",
        budget: float | None = None,
        cost: float | str | None = None,
        keep_cost: float | None = None,
        move_cost: float = 0.0,
        **search: Any,
    ) -> results.Result:
        """The least weighted mean time. A text in place of a number names a column."""
        model = models.LeastMeanTime(
            count,
            enforce_limit,
            amount(second_chance, "second_chance", 1),
            numbers(later_chances, "later_chances", 1),
            second_limit=amount(second_limit, "second_limit"),
            capacities=Capacities(amount(capacity, "capacity"), whole_zones),
            moves=Moves(max_moves, existing),
            method=method,
            money=_money(budget, cost, keep_cost, move_cost),
        )
        title = tr("Least mean travel time")
        return self._locate(results.Result, model, title, model_reports.mean_time_report, **search)

    def minimize_stations(
        self,
        *,
        share: float = 1.0,
        units: int | str = 1,
        cost: str = "",
        on_time: bool = False,
        capacity: float | str | None = None,
        whole_zones: bool = False,
        max_moves: int | None = None,
        existing: str = "",
        method: str = "best",
        **search: Any,
    ) -> results.Result:
        """The fewest stations, or the cheapest, that cover ``share`` (0 to 1) of the demand.

        With ``on_time``, it is the share of the calls that are expected on time.
        """
        model = models.FewestStations(
            number(share, "share", 0, 1),
            amount(units, "units"),
            cost,
            method,
            on_time,
            Capacities(amount(capacity, "capacity"), whole_zones),
            Moves(max_moves, existing),
        )
        report = partial(model_reports.fewest_report, model)
        return self._locate(results.Result, model, tr("Fewest stations"), report, **search)

    def maximize_coverage(
        self,
        count: int | None = None,
        *,
        cover: str = "maximal",
        backup_worth: float = models.MostCoverage.backup_worth,
        outer_limit: float | None = None,
        decay: str = models.MostCoverage.decay,
        steepness: float = models.MostCoverage.steepness,
        busy_share: float = models.MostCoverage.busy_share,
        capacity: float | str | None = None,
        whole_zones: bool = False,
        max_moves: int | None = None,
        existing: str = "",
        budget: float | None = None,
        cost: float | str | None = None,
        keep_cost: float | None = None,
        move_cost: float = 0.0,
        **search: Any,
    ) -> results.Result:
        """``cover`` is ``maximal``, ``backup``, ``gradual``, ``expected`` or ``on_time``."""
        kind, moves = member(models.Cover, cover, "cover"), Moves(max_moves, existing)
        for owner, given, usual in (
            ("backup", backup_worth, models.MostCoverage.backup_worth),
            (
                "gradual",
                (outer_limit, decay, steepness),
                (None, models.MostCoverage.decay, models.MostCoverage.steepness),
            ),
            ("expected", busy_share, models.MostCoverage.busy_share),
        ):
            if given != usual and cover != owner:
                raise InputError(
                    tr("Some of these keywords need cover='{kind}'.").format(kind=owner)
                )
        model = models.MostCoverage(
            count,
            kind,
            backup_worth,
            outer_limit,
            decay,
            steepness,
            busy_share,
            moves,
            Capacities(amount(capacity, "capacity"), whole_zones),
            _money(budget, cost, keep_cost, move_cost),
        )
        title, report = (
            tr("Most demand within the limit"),
            partial(model_reports.coverage_report, model),
        )
        return self._locate(results.Result, model, title, report, **search)

    def minimize_worst_time(
        self, count: int, *, max_moves: int | None = None, existing: str = "", **search: Any
    ) -> results.Result:
        model, title = (
            models.LeastWorstTime(count, Moves(max_moves, existing)),
            tr("Least worst travel time"),
        )
        return self._locate(results.Result, model, title, model_reports.worst_time_report, **search)

    def balance_workload(
        self,
        count: int | None = None,
        *,
        tolerance: float = 0.0,
        whole_zones: bool = False,
        capacity: str = "",
        max_moves: int | None = None,
        existing: str = "",
        method: str = "best",
        **search: Any,
    ) -> results.Balance:
        """Districts of equal workload, for the sites as they are or for ``count`` of them."""
        how = member(Method, method, "method")
        model = BalancedWorkloads(
            count,
            number(tolerance, "tolerance", 0, 1),
            whole_zones,
            capacity,
            how,
            Moves(max_moves, existing),
        )
        report = partial(balance_report, model)
        return self._locate(results.Balance, model, tr("Balance workload"), report, **search)

    def trade_off_curve(
        self,
        count: int = 3,
        *,
        curve: str = "time_by_count",
        first: float | None = None,
        last: float | None = None,
        step: float | None = None,
        share: float = 1.0,
        max_moves: int | None = None,
        existing: str = "",
        budget: float | None = None,
        cost: float | str | None = None,
        keep_cost: float | None = None,
        move_cost: float = 0.0,
        **search: Any,
    ) -> results.TradeOff:
        """A plan for each count or limit. See ``solvers.trade_off_curve`` for the curves."""
        kind = member(curves.Curve, curve, "curve")
        model = curves.TradeOff(
            count,
            kind,
            first,
            last,
            step,
            number(share, "share", 0, 1),
            Moves(max_moves, existing),
            _money(budget, cost, keep_cost, move_cost),
        )
        return self._locate(results.TradeOff, model, tr("Trade-off curve"), curve_report, **search)

    def achievability(
        self,
        *,
        cell_size: float = Cutting.cell_size,
        score: str = "savsar",
        fixed_h: float | None = None,
        crossings: Data | None = None,
    ) -> results.Achievability:
        """Savsar's score of every cell of the zones, as the site of one station."""
        given, cutting = self._settings, Cutting(cell_size=number(cell_size, "cell_size", 1))
        scoring = Scoring(
            member(Score, score, "score"),
            optional_number(fixed_h, "fixed_h", 1e-9),
            given.zones,
            cutting,
            travel=given.travel,
        )
        with self._question() as progress:
            gates = optional_layer(crossings, tr("crossings"), progress)
            found = score_cells(
                self._zones, scoring, progress, crossings=gates, streets=self._streets
            )
            return results.Achievability(
                found, lambda _: achievability_report(found, given.wording), progress
            )

    def evaluate(
        self,
        stations: Data | results.Result | None = None,
        *,
        limit: float | None = None,
        force_limit: float = ForceGoal.limit,
        force_crew: int = ForceGoal.needed,
        **criteria: Any,
    ) -> results.Evaluation:
        """How well these stations do, or else the sites. ``criteria_of`` has more keywords."""
        staffing, measures = criteria_of(**criteria)
        goal = ForceGoal(
            number(force_limit, "force_limit"), whole_number(force_crew, 1, "force_crew")
        )
        with self._question() as progress:
            study, staffing = self._with(stations, staffing, limit)
            found = evaluate(deploy(study, staffing), measures, goal, self._drawing, progress)
            return results.Evaluation(found, partial(evaluation_report, found), progress)

    def compare(
        self,
        proposed: Data | results.Result | None = None,
        *,
        proposed_id: str = "",
        streets: Any = None,
        matrix: Data | None = None,
        limit: float | None = None,
        **criteria: Any,
    ) -> results.Comparison:
        """The study's sites against a proposal: other stations, other streets, or both."""
        staffing, measures = criteria_of(**criteria)
        with self._question() as progress:
            old = new = deploy(*self._with(None, staffing, limit))
            if any(given is not None for given in (proposed, streets, matrix)):
                new = deploy(*self._with(proposed, staffing, limit, proposed_id, streets, matrix))
            found = compare(old, new, measures, progress, own_matrix=matrix is not None)
            sides = (
                self._given(self._drawing.outcome(side.study, side.plan, progress), progress)
                for side in (old, new)
            )
            return results.Comparison(
                found,
                next(sides),
                next(sides),
                lambda _: comparison_report(found),
                progress,
            )

    def improve(
        self,
        *,
        add: int = 0,
        move: int = 0,
        close: int = 0,
        goal: str = "mean",
        candidates: Data | None = None,
        candidate_id: str = "",
        max_seconds: float = Search.max_seconds,
    ) -> results.Comparison:
        """The study's sites as today's stations, with so many added, moved (at most) or closed.

        ``goal`` is ``mean``, ``on_time`` or ``worst``. Without ``candidates``, some are made.
        """
        counts = (
            whole_number(n, 0, name) for n, name in ((add, "add"), (move, "move"), (close, "close"))
        )
        with self._question() as progress:
            today = self._with(None, Staffing(), None)[0]
            aim = Goal.usual(today)[_GOALS.index(one_of(goal, _GOALS, "goal"))]
            found = improve(
                today,
                Question(aim, *counts),
                Search(number(max_seconds, "max_seconds")),
                progress,
                sites=optional_layer(candidates, tr("candidates"), progress),
                fields=SiteFields(candidate_id),
                matrix=self._matrix,
            )
            both = compare_improvement(found, self._drawing, progress)
            sides = (self._given(side, progress) for side in (both.current, both.proposed))
            return results.Comparison(
                both,
                next(sides),
                next(sides),
                lambda _: improvement_report(both),
                progress,
            )

    def _given(self, outcome: Outcome, progress: Progress) -> results.Result:
        report = partial(plan_report, outcome, chosen=False)
        return results.Result(outcome, tr("Stations"), report, progress)

    def _locate(
        self,
        kind: type[R],
        model: Model,
        title: str,
        report: Callable[[Outcome, Progress], Report],
        limit: float | None = None,
        **search: Any,
    ) -> R:
        with self._question() as progress:
            study = self._limited(self._study, limit)
            plan = choose_stations(
                study,
                model,
                Search(seed=whole_number(search.pop("seed", 0), 0, "seed"), **search),
                progress,
            )
            outcome = self._drawing.outcome(study, plan, progress)
            return kind(outcome, title, partial(report, outcome), progress)


def _money(
    budget: float | None, cost: float | str | None, keep: float | None, move: float
) -> Money:
    costs = amount(cost, "cost"), optional_number(keep, "keep_cost"), number(move, "move_cost")
    return Money(optional_number(budget, "budget"), *costs)
