"""Generated runs whose true travel curve is known."""

import numpy as np

MILE = 1609.344


def recorded_runs(count, b, c, d, seed):
    """Miles, minutes with 14% noise, and the 5% of rows that are bad records."""
    rng = np.random.default_rng(seed)
    miles = rng.gamma(1.8, 0.7, count) + 0.01
    true = np.where(miles <= d, c * np.sqrt(miles), c * np.sqrt(d) + b * (miles - d))
    minutes = true * rng.gamma(50, 1 / 50, count)
    bad = rng.permutation(count)[: count // 20]
    minutes[bad[0::3]] += rng.uniform(10, 60, len(bad[0::3]))  # "on scene" pressed late
    minutes[bad[1::3]] = rng.uniform(0.01, 0.1, len(bad[1::3]))  # both buttons pressed at once
    miles[bad[2::3]] += rng.uniform(10, 200, len(bad[2::3]))  # geocoded to another town
    return miles, minutes, bad
