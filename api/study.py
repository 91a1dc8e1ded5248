"""A study, and the questions that can be put to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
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
from ..study.comparison.matching import SAME_PLACE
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
from .calibration import read_response
from .choices import amount, column, member, number, numbers, optional_number
from .criteria import criteria_of
from .frames import Data, index_name, optional_layer, read_layer, read_matrix, row_names
from .log import keeping, new_progress
from .streets import read_streets

_RAND = astuple(TravelCurve())

R = TypeVar("R", bound=results.Result)


class Study:
    """Zones, sites and the times between them, which are measured once for all its questions.

    The keywords are the toolbox's common inputs. Those that end in ``_id`` or ``_field``, with
    ``weight``, ``weight_factor``, ``role`` and the jurisdictions, name columns. ``matrix_columns``
    names those of the site, the zone and the value, and ``curve`` is RAND's a, b, c and d.

    ``response`` is ``"typical"``, or a calibration or its file. Without one, times are the best
    case: street speeds alone, with every unit in.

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
        limit: float | None = None,
        response: Any = None,
        hour: float | None = None,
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
        curve: Sequence[float] = _RAND,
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
            TravelCurve(*(number(value, "curve", -math.inf) for value in curve)),
        )
        if limit is None and not travel.in_minutes:
            raise InputError(
                tr("Trips are measured in {unit}. Give a limit in that unit.").format(unit=measure)
            )
        self._settings = Settings(
            number(Settings.limit if limit is None else limit, "limit"),
            ZoneFields(
                *map(
                    column,
                    (
                        zone_id or index_name(zones),
                        weight,
                        weight_factor,
                        limit_field,
                        zone_jurisdiction,
                    ),
                )
            ),
            SiteFields(
                *map(column, (site_id or index_name(sites), role, turnout_field, site_jurisdiction))
            ),
            travel,
            MatrixFields(*matrix_columns, member(Unit, matrix_unit, "matrix_unit")),
            number(turnout, "turnout"),
            math.inf if aid_delay is None else number(aid_delay, "aid_delay"),
            read_response(response),
            None if hour is None else number(hour, "hour", 0, 24),
        )
        edges = None if bands is None else numbers(bands, "bands")
        if not (np.diff([0, *(edges or [])]) > 0).all():
            raise InputError(tr("The bands must end at rising numbers above 0, such as 2, 4, 6."))
        self._progress = progress = new_progress()
        self._zones = read_layer(zones, tr("zones"), progress)
        self._sites = optional_layer(sites, tr("sites"), progress)
        self._streets = None if streets is None else read_streets(streets, progress)
        self._matrix = read_matrix(matrix, self._settings.matrix, progress)
        self._drawing = Drawing(street_districts, edges, optional_layer(area, tr("area"), progress))
        self._study = self._made(self._settings, self._sites, self._streets, self._matrix)

    @cached_property
    def times(self) -> Any:
        """A DataFrame of zones by sites, with turnout. inf where there is no route."""
        study = self._study
        axes = ((study.demand, study.settings.zones.id), (study.sites, study.settings.sites.id))
        index, columns = (row_names(each.layer, each.ids, field) for each, field in axes)
        return pandas.DataFrame(study.times, index, columns, copy=True)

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
            numbers(later_chances, "later_chances", 1),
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
        on_time: bool = False,
        method: str = "best",
        **search: Any,
    ) -> results.Result:
        """The fewest stations, or the cheapest, that cover ``share`` (0 to 1) of the demand.

        With ``on_time``, it is the share of the calls that are expected on time.
        """
        model = models.FewestStations(
            number(share, "share", 0, 1), amount(units, "units"), cost, method, on_time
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
        model = BalancedWorkloads(
            count, number(tolerance, "tolerance", 0, 1), whole_zones, capacity, how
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
            if isinstance(stations, results.Result) and stations.shared_out:
                progress.warn(
                    tr("That plan has districts of its own, but here the nearest station goes.")
                )
            stations = stations.stations if isinstance(stations, results.Result) else stations
            sites = read_layer(stations, tr("stations"), progress)
            fields, staffing = proposed_fields(
                sites, settings.sites, staffing, id_field or index_name(stations)
            )
            settings = replace(settings, sites=fields)
        network, table = self._streets, read_matrix(matrix, settings.matrix, progress)
        if streets is not None:
            network = read_streets(streets, progress)
        elif matrix is None:
            table = self._matrix
        study = self._made(settings, sites, network, table)
        if table is not None and table is self._matrix:
            _check_unmoved(self._study.sites, study.sites)
        return self._limited(study, limit), staffing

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


def _check_unmoved(measured: core.Sites, given: core.Sites) -> None:
    """A matrix knows sites by their ids alone."""
    _, old, new = np.intersect1d(measured.ids, given.ids, return_indices=True)
    moved = new[np.hypot(*(measured.places.xy[old] - given.places.xy[new]).T) > SAME_PLACE]
    if len(moved):
        raise given.layer.error(
            tr(
                "{rows} stand elsewhere than the sites with those ids, for which the matrix was "
                "made. Keep the sites' ids, or give a matrix or streets for these."
            ).format(rows=given.layer.describe(moved))
        )
