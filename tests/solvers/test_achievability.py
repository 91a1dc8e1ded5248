import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from firecover.solvers.achievability import Area, Gates, mean_and_farthest


def strip(index, rng):
    cells = np.mgrid[0:30, 15 * index : 15 * index + 14].reshape(2, -1).T
    cells = cells[rng.random(len(cells)) < 0.8]
    corners = np.array([[x, 15 * index + y] for x in (-0.5, 29.5) for y in (-0.5, 13.5)])
    return Area(cells, rng.random(len(cells)), corners, corners)


@pytest.mark.parametrize("crossings", [1, 2, 5])
def test_matches_every_pair_worked_out_in_full(crossings):
    rng = np.random.default_rng(crossings)
    areas = [strip(index, rng) for index in range(3)]
    spots = [(bank, rng.uniform(0, 29)) for bank in (0, 1) for _ in range(crossings)]
    gate_area = np.array([[bank, bank + 1] for bank, _ in spots]).ravel()
    gate_xy = np.array([(x, 15 * bank + y) for bank, x in spots for y in (13.5, 14.5)])
    lengths = 1 + rng.uniform(0, 6, len(spots))

    graph = nx.Graph()
    for one, other in np.argwhere(gate_area[:, None] == gate_area):
        graph.add_edge(one, other, weight=np.hypot(*(gate_xy[one] - gate_xy[other])))
    graph.add_weighted_edges_from((2 * k, 2 * k + 1, length) for k, length in enumerate(lengths))
    between = nx.floyd_warshall_numpy(graph, range(len(gate_area)))
    xy = np.concatenate([a.cells for a in areas] + [a.rim for a in areas])
    owner = np.repeat([0, 1, 2] * 2, [len(a.cells) for a in areas] + [4] * 3)
    weights = np.concatenate([a.weights for a in areas])
    legs = np.where(owner[:, None] == gate_area, cdist(xy, gate_xy), np.inf)
    to_gates = (legs[:, :, None] + between).min(axis=1)
    g = np.where(owner[:, None] == owner, cdist(xy, xy), np.inf)
    for gate in range(len(gate_area)):
        g = np.minimum(g, to_gates[:, [gate]] + legs[:, gate])
    count = len(weights)

    mean, farthest = mean_and_farthest(areas, Gates(gate_area, gate_xy, lengths))
    assert mean == pytest.approx(g[:count, :count] @ weights / weights.sum())
    assert farthest == pytest.approx(g[:count].max(axis=1))
