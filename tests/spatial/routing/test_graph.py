import numpy as np
import pytest

from firecover.spatial.routing.graph import Doors, Graph


@pytest.mark.parametrize("seed", range(20))
def test_dead_ends_get_the_very_costs_of_a_search_through_them(seed):
    random, size = np.random.default_rng(seed), 60
    a, b = random.integers(0, size, (2, 55))  # so few links leave trees, pairs and lone nodes
    cost = random.choice([0, 0.1, 0.2, 0.7, np.inf], 110)
    graph = Graph(np.r_[a, b], np.r_[b, a], cost, size)
    for ends in zip(a, b):
        start = Doors(np.array([ends]), random.choice([0.3, 0.9, np.inf], (1, 2)))
        assert graph.field(start).tolist() == graph.tree(start)[0].tolist()
