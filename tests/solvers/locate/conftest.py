import os

import pytest


@pytest.fixture
def seeds():
    """``seeds(n)`` counts to n, or further with FIRECOVER_EFFORT=20 for a longer hunt."""

    def count(number):
        for seed in range(number * int(os.environ.get("FIRECOVER_EFFORT", "1"))):
            print("seed", seed)
            yield seed

    return count
