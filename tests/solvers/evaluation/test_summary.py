import numpy as np
import pytest

from firecover.solvers.evaluation.summary import Demand, grouped, rank_gaps, summarise

MINUTES = np.array([1.0, 3.0, 5.0, np.inf])
DEMAND = Demand(np.array([10.0, 20, 10, 60]), np.full(4, 4.0), np.array([0.0, 1, 3, 5]))


def test_figures_by_hand():
    summary = summarise(DEMAND, MINUTES, np.array([500.0, 1000, 3000, np.inf]))
    assert (summary.zones, summary.weight, summary.uncovered) == (4, 100, 70)
    assert (summary.time.mean, summary.time.p90, summary.time.covered_share) == (3, 5, 0.3)
    assert (summary.mean_meters, summary.worst_meters) == (1375, 3000)
    assert (summary.serious_mean, summary.serious_meters) == (4.5, 2500)


def test_a_region_counts_only_its_own_zones():
    regions = grouped(["north", "south", "north", "south"])
    assert summarise(DEMAND, MINUTES, zones=regions["north"]).time.covered_share == 0.5
    assert summarise(DEMAND, MINUTES, zones=regions["south"]).time.covered_share == 0.25


@pytest.mark.filterwarnings("error")
def test_no_zones_have_no_figures():
    summary = summarise(DEMAND, MINUTES, zones=np.array([], dtype=int))
    assert np.isnan([summary.time.mean, summary.time.covered_share, summary.mean_meters]).all()


def test_gaps_rank_by_weight_then_time():
    gaps = rank_gaps(np.array([0, 1, 2, -1, 2]), np.array([5, 5, 3, 99, 3]), np.arange(5.0))
    assert [list(zones) for zones in gaps] == [[2, 4], [1], [0]]
