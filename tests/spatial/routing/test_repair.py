import networkx as nx
import numpy as np
import pytest

from firecover.spatial.routing.graph import Doors, Graph
from firecover.spatial.routing.repair import repaired


@pytest.mark.parametrize("seed", range(30))
def test_a_mended_search_is_exact_whatever_has_changed(seed):
    random, size = np.random.default_rng(seed), 60
    tail, head = random.integers(size, size=(2, 170))
    cost = random.choice([0, 0.1, 0.2, 0.3, 1.7], 170)
    start = Doors(np.array([[0, 1]]), np.array([[0.05, np.inf if seed % 4 else 0.15]]))
    guess = Graph(tail, head, cost, size).field(start)
    cost[random.integers(170, size=8)] = np.inf
    if seed % 2:  # new roads, some of them to new junctions
        size += 3
        tail, head = np.c_[[tail, head], random.integers(size, size=(2, 12))]
        cost = np.r_[cost, random.random(12)]
    if seed % 5 == 0:
        guess = random.random(size + 5)

    graph = nx.MultiDiGraph()
    arcs = [*zip(tail, head, cost), *(("start", n, c) for n, c in zip((0, 1), start.costs[0]))]
    graph.add_weighted_edges_from(arc for arc in arcs if np.isfinite(arc[2]))
    known = nx.single_source_dijkstra_path_length(graph, "start")
    found = repaired(Graph(tail, head, cost, size), start, guess)
    assert found == pytest.approx([known.get(node, np.inf) for node in range(size)])
