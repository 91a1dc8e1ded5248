import numpy as np
import pytest

from firecover.reports.shading import Shading


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_classes_rise_and_hold_every_value(scale):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        values = rng.normal(rng.uniform(-3, 30), 1, rng.integers(1, 40)) * scale
        edges = Shading.of(values, "").edges
        assert edges == sorted(edges)
        assert edges[0] <= values.min() <= values.max() <= edges[-1]


def test_counts_get_whole_edges_and_empty_zones_do_not_use_up_the_classes():
    shading = Shading.of(np.array([0] * 90 + list(range(1, 11)) + [np.nan]), "Unknown")
    assert (shading.edges, shading.empty) == ([0, 2, 4, 6, 8, 10], "Unknown")
