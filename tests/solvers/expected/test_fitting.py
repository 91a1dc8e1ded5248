"""Runs are drawn from a known model, which the fit must find again."""

from dataclasses import replace

import numpy as np
import pytest

from firecover.common.progress import Progress
from firecover.solvers.expected.fitting import Runs, fit_model
from firecover.solvers.expected.model import TYPICAL
from firecover.solvers.expected.spread import Spread, Tail
from firecover.solvers.expected.trial import try_model
from firecover.tests.support.expected import draw_calls

SPREAD = Spread(2.0, Tail(0.08, 6), Tail(0.12, 3), 20)
STATIONS = np.array([(x, y) for x in (1500, 4500, 7500) for y in (1500, 4500, 7500)])


def draw(count, *, start=0.6, factor=1.3, out=0.2, east=1.0, night=1.0, seed=0):
    random = np.random.default_rng(seed)
    xy, hours = random.uniform(0, 9000, (count, 2)), random.uniform(0, 24, count)
    streets = np.sort(np.abs(xy[:, None] - STATIONS).sum(axis=2) / 700)[:, :6]
    slower = east ** (xy[:, 0] / 9000 - 0.5) * night ** (np.cos(hours * np.pi / 12) / 2)
    minutes, came = draw_calls(SPREAD, (start + factor * streets) * slower[:, None], out, random)
    return Runs(minutes, streets, 0 * streets, 0 * streets, came, xy, hours, np.arange(count) // 20)


def fit(runs, least=0.4):
    return fit_model(runs, TYPICAL, least, Progress())


@pytest.mark.parametrize("seed", range(3))
def test_the_pace_the_spread_and_the_absences_are_found_and_nothing_more(seed):
    model = fit(draw(8000, seed=seed))
    assert model.pace.start == pytest.approx(0.6, abs=0.06)
    assert model.pace.factor == pytest.approx(1.3, abs=0.03)
    assert model.absence.away == pytest.approx(0.2, abs=0.02)
    limits = np.array([3.5, 4.5, 6])
    assert model.spread.chance(np.full(3, 4.0), limits) == pytest.approx(
        SPREAD.chance(np.full(3, 4.0), limits), abs=0.02
    )
    assert model.places is None
    assert model.hours == ()


def test_differences_by_place_and_hour_are_found_and_fade_beyond_the_records():
    model = fit(draw(8000, east=1.5, night=1.2))
    west, east, far = (
        model.places.factors(np.c_[np.full(30, x), np.linspace(0, 9000, 30)]).mean()
        for x in (2000, 7000, 30_000)
    )
    assert east / west == pytest.approx(1.5 ** (5 / 9), rel=0.04)
    assert far == 1
    assert model.at(0).pace.factor / model.at(12).pace.factor == pytest.approx(1.2, rel=0.04)


def test_slips_in_a_twentieth_of_the_records_hardly_move_the_median():
    runs = draw(4000)
    runs.minutes[::40] += 45
    runs.minutes[20::40] = 0.02
    assert fit(runs).pace.minutes(np.array([1.0, 3])) == pytest.approx([1.9, 4.5], abs=0.07)


def test_without_knowing_who_came_the_share_is_still_right():
    runs = draw(6000)
    model = fit(replace(runs, answered=np.full(6000, -1)))
    assert runs.forecast(model).chance(4).mean() == pytest.approx(
        (runs.minutes <= 4).mean(), abs=0.015
    )


def test_few_runs_lean_on_the_typical_engine():
    few, many = (fit(draw(count, factor=1.8)).pace.factor for count in (4, 2000))
    assert TYPICAL.pace.factor < few < (TYPICAL.pace.factor + many) / 2


def test_times_that_do_not_grow_with_distance_give_no_flying_engine():
    assert fit(draw(1500, start=3, factor=0, out=0), least=0.5).pace.factor == pytest.approx(0.5)


def test_the_trial_predicts_runs_that_the_fit_never_saw():
    """One fifth of the days is made far slower, and the fit without them cannot know."""
    runs = draw(2000)
    slow = runs.days % 5 == 0
    runs.minutes[slow] += 5
    trial = try_model(runs, TYPICAL, 0.4, Progress())
    score = trial.score(4, slow[trial.rows])
    assert sorted(trial.rows) == list(range(2000))
    assert score.recorded_share == 0
    assert score.expected_share == pytest.approx((runs.minutes[~slow] <= 4).mean(), abs=0.05)


@pytest.mark.parametrize("out", [0, 0.15])
def test_a_lone_station_is_out_as_often_as_its_calls_wait(out):
    runs = draw(3000)
    runs = replace(runs, **{k: getattr(runs, k)[:, :1] for k in ("streets", "turnouts", "loads")})
    minutes, came = draw_calls(SPREAD, 0.6 + 1.3 * runs.streets, out, np.random.default_rng(1))
    model = fit(replace(runs, minutes=minutes, answered=came))
    assert model.absence.away == pytest.approx(out, abs=0.03)
    assert runs.forecast(model).chance(5).mean() == pytest.approx((minutes <= 5).mean(), abs=0.02)
