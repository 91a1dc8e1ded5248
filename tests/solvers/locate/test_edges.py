"""Problems that only just have an answer."""

import numpy as np
import pytest

from firecover import solvers
from firecover.solvers.busy.balance.siting import balance_sites
from firecover.solvers.sharing.problem import Balance


@pytest.mark.parametrize(
    "more", [{"costs": [1, 2, 3, 4]}, {"options": solvers.Options(alternatives=2)}]
)
def test_a_share_that_can_just_be_reached(more):
    times = np.full((10, 4), 9.0)
    times[:3, 0] = times[3:6, 1] = times[6:9, 2] = times[:2, 3] = 1
    assert solvers.minimize_stations(times, 4, share=0.9, **more).sites == (0, 1, 2)


def test_a_required_site_that_reaches_nothing_gets_a_plain_message():
    plan = solvers.minimize_travel_time([[np.inf, 1], [np.inf, 2]], None, 1, limits=4, required=[0])
    assert "The chosen stations have no route to these zones" in plan.notes[0]


def test_a_capacity_within_the_tolerance_does_not_rule_a_site_out():
    balance = Balance(0.2, capacities=np.array([99, 500, 500, 500]))
    times = np.array([[1.0, 9, 5, 6], [9, 1, 5, 6]])
    plan = balance_sites(times, np.array([95.0, 105]), 2, balance=balance)
    assert (plan.objective, plan.status) == (pytest.approx(200), "optimal")
