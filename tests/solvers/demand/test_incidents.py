import numpy as np
import pytest

from firecover.solvers.demand import incidents
from firecover.solvers.demand.incidents import Rates, Runs

NAN, DAY = np.nan, 86400
#        incident, unit, and the minute of: received, dispatched, en route, arrived, available
ROWS = [
    (0, 0, 0, 1, 2, 9, 31),
    (0, 1, 0, 2, 4, 7, 12),
    (0, 1, 0, 40, 41, 45, 60),  # sent back
    (1, 0, 100, 103, 104, 99, NAN),  # arrived before it was called, and never cleared
]
COLUMNS = np.array(ROWS).T
RUNS = Runs(*COLUMNS[:2].astype(int), *COLUMNS[2:] * 60)


def test_rows_become_incidents():
    found = incidents.gather(RUNS, np.ones(4))
    assert found.units.tolist() == [2, 1]
    assert found.first_run.tolist() == [1, -1]
    assert found.unit_hours == pytest.approx([1, 20 / 60])
    expected = {"handling": [1, 3], "turnout": [2, NAN], "travel": [3, NAN], "total": [7, NAN]}
    np.testing.assert_equal(found.minutes, expected)


def test_rates_by_hand():
    found = incidents.gather(RUNS, np.ones(4))
    rates = Rates.of(found, np.array([True, False]), np.array([1, 1]), 2, 10)
    assert rates.per_year == pytest.approx([0, 73.05])
    np.testing.assert_equal([rates.serious, rates.second_unit], [[NAN, 0.5]] * 2)
    assert rates.busy_minutes[1] == pytest.approx(80 / 3)
    assert rates.busy_units == pytest.approx([0, 80 / 60 / 240])


def test_a_job_counts_in_every_hour_that_it_spans():
    busy = incidents.hourly_busy_units(np.array([23.5 * 3600]), np.array([105.0]), np.ones(1), 1)
    assert busy.tolist() == [1, 0.25] + [0] * 21 + [0.5]


def test_a_mistyped_year_does_not_stretch_the_period():
    received = np.append(np.arange(5000, 5030, 0.1), 100) * DAY
    assert incidents.recorded_days(received) == (31, [(100, 5000)])


@pytest.mark.parametrize("a_year", [20, 100, 400, 5000])
def test_a_quiet_department_has_no_gaps(a_year):
    for seed in range(20):
        received = np.random.default_rng(seed).uniform(0, 3 * 365 * DAY, 3 * a_year)
        assert incidents.recorded_days(received)[1] == []
