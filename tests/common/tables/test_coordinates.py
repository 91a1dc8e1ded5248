import numpy as np
import pytest

from firecover.common.tables.coordinates import parse_places


@pytest.mark.parametrize(
    "text",
    [
        "(37.75, -122.5)",
        "37.75,-122.5",
        " 37.75  −122.5 ",
        "[37.75; -122.5]",
        "37,75; -122,5",
        "(37,75, -122,5)",
        "12 Main St\nSan Francisco, CA 94110\n(37.75, -122.5)",
        "POINT (-122.5 37.75)",
        "SRID=4326;Point Z(-122.5 37.75 3)",
        "37.75° N, 122.5° W",
    ],
)
def test_spellings_of_one_place(text):
    assert parse_places([text]).tolist() == [[-122.5, 37.75]]


def test_x_may_come_first():
    assert parse_places(["(1, 2)"], latitude_first=False).tolist() == [[1, 2]]


def test_other_text_is_no_place():
    assert np.isnan(parse_places(["", "Main St 12, 14", "37.75", "(, )", "POINT EMPTY"])).all()
