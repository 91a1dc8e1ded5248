import numpy as np

from firecover.common.arrays import objects
from firecover.spatial.streets.names import main_names


def test_main_roads_count_more_and_equals_go_by_the_alphabet():
    names = objects(["Oak", "", "High", "Elm", "Oak", "Ash"])
    classes = objects(["", "primary", "primary", "", "", ""])
    meters = np.array([100.0, 900, 60, 200, 100, 10])
    assert main_names(names, classes, meters, 3) == ["High", "Elm", "Oak"]
