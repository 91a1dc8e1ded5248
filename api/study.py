"""A study, and the questions that can be put to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas

from ..common.errors import InputError
from ..common.progress import Progress
from ..common.text import tr
from ..reports import Report
from ..reports.achievability import achievability_report
from ..reports.evaluation.comparison import comparison_report
from ..reports.evaluation.evaluation import evaluation_report
from ..reports.plans import models as model_reports
from ..reports.plans.balance import balance_report
from ..reports.plans.curve import curve_report
from ..reports.plans.plan import plan_report
from ..solvers.busy.balance.siting import Method
from ..solvers.curve import TravelCurve
from ..solvers.locate.request import one_of, whole_number
from ..study import study as core
from ..study.achievability.land import Cutting
from ..study.achievability.scoring import Score, Scoring, score_cells
from ..study.building import make_study
from ..study.comparison.comparison import compare
from ..study.comparison.proposal import proposed_fields
from ..study.evaluation.deployment import Staffing, deploy
from ..study.evaluation.evaluation import evaluate
from ..study.evaluation.force import ForceGoal
from ..study.layers.layer import Layer
from ..study.location import curve as curves
from ..study.location import models
from ..study.location.balance import BalancedWorkloads
from ..study.location.search import Model, Moves, Search, choose_stations
from ..study.plans.outcome import Drawing, Outcome
from ..study.settings import (
    MatrixFields,
    Settings,
    SiteFields,
    TimeSource,
    TravelSettings,
    Unit,
    ZoneFields,
)
from . import results
from .choices import amount, member, number
from .criteria import criteria_of
from .frames import Data, optional_layer, read_layer
from .log import keeping, new_progress
from .streets import read_streets

R = TypeVar("R", bound=results.Result)


class Study:
    """Zones, sites and the times between them, which are measured once for all its questions.

    The keywords are the toolbox's common inputs. Those that end in ``_id`` or ``_field``, with
    ``weight``, ``weight_factor``, ``role`` and the jurisdictions, name columns.

    Every model also takes ``limit``, which replaces the study's for that question, and
    ``max_seconds``, ``seed``, ``alternatives``, ``differ_by``, ``engine`` and ``save_program``.
    """

    def __init__(
        self,
        zones: Data,
        *,
        weight: str = "",
        streets: Any = None,
        sites: Data | None = None,
        limit: float = Settings.limit,
        zone_id: str = "",
        site_id: str = "",
        role: str = "",
        weight_factor: str = "",
        limit_field: str = "",
        access_speed: float = TravelSettings.access_speed,
        max_snap: float = TravelSettings.max_snap,
        speed_factor: float = TravelSettings.speed_factor,
        turnout: float = 0.0,
        turnout_field: str = "",
        zone_jurisdiction: str = "",
        site_jurisdiction: str = "",
        aid_delay: float | None = None,
        matrix: Data | None = None,
        matrix_columns: tuple[str, str, str] = ("", "", ""),
        matrix_unit: str = "minutes",
        time_source: str = "best",
        measure: str = "minutes",
        detour_factor: float = TravelSettings.detour_factor,
        grid_angle: float = 0.0,
        curve: TravelCurve = TravelSettings.curve,
        street_districts: bool = False,
        area: Data | None = None,
        bands: Sequence[float] | None = None,
    ) -> None:
        travel = TravelSettings(
            member(TimeSource, time_source, "time_source"),
            member(
                Unit, one_of(measure, ("minutes", "meters", "kilometers", "miles"), "measure"), ""
            ),
            number(access_speed, "access_speed"),
            number(max_snap, "max_snap"),
            number(speed_factor, "speed_factor", 0.01),
            number(detour_factor, "detour_factor", 1),
            number(grid_angle, "grid_angle", -180, 180),
            curve,
        )
        self._settings = Settings(
            number(limit, "limit"),
            ZoneFields(zone_id, weight, weight_factor, limit_field, zone_jurisdiction),
            SiteFields(site_id, role, turnout_field, site_jurisdiction),
            travel,
            MatrixFields(*matrix_columns, member(Unit, matrix_unit, "matrix_unit")),
            number(turnout, "turnout"),
            math.inf if aid_delay is None else number(aid_delay, "aid_delay"),
        )
        if (
            bands is not None
            and not (np.diff([0, *(number(edge, "bands") for edge in bands)]) > 0).all()
        ):
            raise InputError(tr("The bands must end at rising numbers above 0, such as 2, 4, 6."))
        self._progress = progress = new_progress()
        self._zones = read_layer(zones, tr("zones"), progress)
        self._sites = optional_layer(sites, tr("sites"), progress)
        self._streets = None if streets is None else read_streets(streets, progress)
        self._matrix = optional_layer(matrix, tr("matrix"), progress)
        edges = None if bands is None else list(bands)
        self._drawing = Drawing(street_districts, edges, optional_layer(area, tr("area"), progress))
        self._study = self._made(self._settings, self._sites, self._streets, self._matrix)

    @cached_property
    def times(self) -> Any:
        """A DataFrame of zones by sites, with turnout. inf where there is no route."""
        study = self._study
        return pandas.DataFrame(study.times, study.demand.ids, study.sites.ids, copy=True)

    def minimize_travel_time(
        self,
        count: int,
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
        **search: Any,
    ) -> results.Result:
        """The least weighted mean time. A text in place of a number names a column."""
        model = models.LeastMeanTime(
            count,
            enforce_limit,
            amount(second_chance, "second_chance", 1),
            later_chances,
            second_limit=amount(second_limit, "second_limit"),
            capacity=amount(capacity, "capacity"),
            whole_zones=whole_zones,
            moves=Moves(max_moves, existing),
            method=method,
        )
        title = tr("Least mean travel time")
        return self._locate(results.Result, model, title, model_reports.mean_time_report, **search)

    def minimize_stations(
        self,
        *,
        share: float = 1.0,
        units: int | str = 1,
        cost: str = "",
        method: str = "best",
        **search: Any,
    ) -> results.Result:
        """The fewest stations, or the cheapest, that cover ``share`` (0 to 1) of the demand."""
        model = models.FewestStations(
            number(share, "share", 0, 1), amount(units, "units"), cost, method
        )
        report = partial(model_reports.fewest_report, model)
        return self._locate(results.Result, model, tr("Fewest stations"), report, **search)

    def maximize_coverage(
        self,
        count: int,
        *,
        cover: str = "maximal",
        backup_worth: float = models.MostCoverage.backup_worth,
        outer_limit: float | None = None,
        decay: str = models.MostCoverage.decay,
        steepness: float = models.MostCoverage.steepness,
        busy_share: float = models.MostCoverage.busy_share,
        max_moves: int | None = None,
        existing: str = "",
        **search: Any,
    ) -> results.Result:
        """The most demand in time: ``maximal``, ``backup``, ``gradual`` or ``expected``."""
        kind, moves = member(models.Cover, cover, "cover"), Moves(max_moves, existing)
        model = models.MostCoverage(
            count, kind, backup_worth, outer_limit, decay, steepness, busy_share, moves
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
        method: str = "best",
        **search: Any,
    ) -> results.Balance:
        """Districts of equal workload, for the sites as they are or for ``count`` of them."""
        how = member(Method, method, "method")
        model = BalancedWorkloads(count, number(tolerance, "tolerance"), whole_zones, capacity, how)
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
        **search: Any,
    ) -> results.TradeOff:
        """A plan for each count or limit. See ``solvers.trade_off_curve`` for the curves."""
        kind = member(curves.Curve, curve, "curve")
        model = curves.TradeOff(count, kind, first, last, step, number(share, "share", 0, 1))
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
            member(Score, score, "score"), fixed_h, given.zones, cutting, travel=given.travel
        )
        with self._question() as progress:
            gates = optional_layer(crossings, tr("crossings"), progress)
            found = score_cells(
                self._zones, scoring, progress, crossings=gates, streets=self._streets
            )
            return results.Achievability(found, lambda _: achievability_report(found), progress)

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
            return results.Evaluation(
                found, partial(evaluation_report, found, Unit.KILOMETERS), progress
            )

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
                lambda _: comparison_report(found, Unit.KILOMETERS),
                progress,
            )

    def _question(self) -> Any:
        return keeping(self._progress, list(self._progress.warnings))

    def _made(
        self, settings: Settings, sites: Layer | None, streets: Layer | None, matrix: Layer | None
    ) -> core.Study:
        return make_study(
            self._zones, settings, self._progress, sites=sites, streets=streets, matrix=matrix
        )

    def _limited(self, study: core.Study, limit: float | None) -> core.Study:
        return study if limit is None else study.with_limit(number(limit, "limit"))

    def _with(
        self,
        stations: Any,
        staffing: Staffing,
        limit: float | None,
        id_field: str = "",
        streets: Any = None,
        matrix: Data | None = None,
    ) -> tuple[core.Study, Staffing]:
        """The study with other stations or streets, where any are given."""
        if stations is None and self._sites is None:
            raise InputError(tr("There are no stations to measure. Give the study its sites."))
        if stations is None and streets is None and matrix is None:
            return self._limited(self._study, limit), staffing
        settings, sites, progress = self._settings, self._sites, self._progress
        if stations is not None:
            stations = stations.stations if isinstance(stations, results.Result) else stations
            sites = read_layer(stations, tr("stations"), progress)
            fields, staffing = proposed_fields(sites, settings.sites, staffing, id_field)
            settings = replace(settings, sites=fields)
        network, table = self._streets, optional_layer(matrix, tr("matrix"), progress)
        if streets is not None:
            network = read_streets(streets, progress)
        elif matrix is None:
            table = self._matrix
        return self._limited(self._made(settings, sites, network, table), limit), staffing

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
            plan = choose_stations(study, model, Search(**search), progress)
            outcome = self._drawing.outcome(study, plan, progress)
            return kind(outcome, title, partial(report, outcome), progress)
