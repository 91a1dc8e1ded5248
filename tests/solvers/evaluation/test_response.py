import numpy as np
import pytest

from firecover.solvers.evaluation import response
from firecover.solvers.evaluation.fleet import Fleet


@pytest.mark.parametrize("seed", range(20))
def test_order_and_force_match_listing_every_arrival(seed, monkeypatch):
    monkeypatch.setattr(response, "_CELLS", 20)
    rng = np.random.default_rng(seed)
    minutes = rng.choice([1, 2, 3, 4, np.inf], (9, 4))
    sites, kinds = np.sort(rng.integers(4, size=6)), rng.choice(["engine", "ladder"], 6)
    fleet = Fleet(sites, kinds.astype(object), np.arange(6), rng.integers(0, 5, 6))
    limits = rng.integers(1, 5, 9)
    engines = response.unit_order(minutes, fleet, "engine", 7)
    units, people = response.force_in_time(minutes, fleet, limits)
    brings = np.bincount(sites, fleet.crew, 4).astype(int)
    assembled = response.at_sites(minutes, response.completing_site(minutes, brings, 7))
    for zone, row in enumerate(minutes):
        arrivals = sorted((row[s], u) for u, s in enumerate(sites) if row[s] < np.inf)
        due = [unit for _, unit in arrivals if kinds[unit] == "engine"]
        assert list(engines.sites[zone]) == due + [-1] * (7 - len(due))
        assert list(engines.minutes[zone, : len(due)]) == list(row[sites[due]])
        present = {t: [fleet.crew[u] for at, u in arrivals if at <= t] for t in (1, 2, 3, 4)}
        assert units[zone] == len(present[limits[zone]])
        assert people[zone] == sum(present[limits[zone]])
        assert assembled[zone] == min((t for t in present if sum(present[t]) >= 7), default=np.inf)
