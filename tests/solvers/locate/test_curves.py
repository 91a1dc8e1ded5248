import numpy as np
import pytest

from firecover.common.errors import ImpossibleError, InputError, TooLargeError
from firecover.common.progress import Progress
from firecover.solvers import trade_off_curve
from firecover.tests.support.brute import town

SPOTS = np.array([0, 1, 2, 6, 7, 12.0])
LINE = np.abs(SPOTS - SPOTS[:, None])


def curve(case, name, **settings):
    return trade_off_curve(
        case.times,
        case.weights,
        name,
        count=case.count,
        limits=case.limits,
        **case.roles,
        **settings,
    )


@pytest.fixture
def towns(seeds):
    cases = [town(seed + 1, sites=7) for seed in seeds(4)]
    for case in cases:
        case.times = np.nan_to_num(case.times, posinf=11)
    return cases


def test_stations_against_the_limit_match_brute_force(towns):
    for case in towns:
        for step in curve(case, "stations_by_limit"):
            fewest = next(p for p in case.plans("any") if case.due(p).max() <= step.setting)
            assert (len(step.plan.sites), step.figures.covered_share) == (len(fewest), 1)


def test_time_against_the_limit_runs_from_the_p_center_to_the_p_median(towns):
    for case in towns:
        steps = curve(case, "time_by_limit")
        assert steps[0].setting == min(case.due(plan).max() for plan in case.plans())
        assert steps[-1].plan.objective == pytest.approx(min(map(case.total, case.plans())))
        for step in steps:
            meeting = [plan for plan in case.plans() if case.due(plan).max() <= step.setting]
            assert step.plan.objective == pytest.approx(min(map(case.total, meeting)))


def test_time_and_cover_against_the_count_match_brute_force(towns):
    for case in towns:
        total = case.weights.sum()
        quickest, widest = curve(case, "time_by_count"), curve(case, "coverage_by_count")
        assert len(quickest) == len(case.allowed) - max(len(case.required), 1) + 1
        for quick, wide in zip(quickest, widest):
            plans = list(case.plans(int(quick.setting)))
            most = max(case.weights @ case.within(plan) for plan in plans)
            assert quick.figures.mean == pytest.approx(min(map(case.total, plans)) / total)
            assert wide.figures.covered_share == pytest.approx(most / total)


def test_steps_that_no_plan_meets_are_left_out_with_a_warning():
    progress = Progress()
    steps = trade_off_curve(
        LINE, None, "time_by_limit", count=2, first=1, last=7, step=2, progress=progress
    )
    assert [step.setting for step in steps] == [5, 7]
    assert "under 5.00 min" in progress.warnings[0]


@pytest.mark.parametrize(
    ("name", "span", "error"),
    [
        ("time_by_count", {"first": 3, "last": 2}, InputError),
        ("time_by_count", {"step": 0.5}, InputError),
        ("time_by_count", {"first": 7}, ImpossibleError),
        ("time_by_limit", {"last": 0.5}, ImpossibleError),
        ("stations_by_limit", {"step": 0}, InputError),
        ("stations_by_limit", {"step": 0.001}, TooLargeError),
    ],
)
def test_a_senseless_range_is_refused(name, span, error):
    with pytest.raises(error):
        trade_off_curve(LINE, None, name, **span)
