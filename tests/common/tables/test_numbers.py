import numpy as np
import pytest

from firecover.common.tables.numbers import parse_numbers


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1\u00a0234,5", " 1 234 ", "1'234"], [1234.5, 1234, 1234]),
        (["12,34,567"], [1234567]),
        (["1.2e3", "−4", "+.5", "１２"], [1200, -4, 0.5, 12]),
        (["47,5", "47.5"], [47.5, 47.5]),
        ([1, 2.5, np.int32(3), "4"], [1, 2.5, 3, 4]),
    ],
)
def test_spellings(cells, expected):
    parsed = parse_numbers(cells)
    assert parsed.values.tolist() == expected
    assert parsed.ambiguous is None
    assert not len(parsed.bad)


def test_empty_cells_are_not_bad_ones():
    cells = [None, "", " ", "NULL", np.nan, "ca. 5", "#DIV/0!", "1_000", "inf", "1,2,3", "1 2"]
    parsed = parse_numbers(cells)
    assert np.isnan(parsed.values).all()
    assert parsed.bad.tolist() == [5, 6, 7, 8, 9, 10]


def test_a_column_that_nothing_decides_is_reported():
    assert parse_numbers(["12", "1.234"]).ambiguous == "1.234"
    assert parse_numbers(["1,5", "1.5", "1.234"], decimal=".").ambiguous == "1.234"


def test_the_hint_decides_only_what_the_column_does_not():
    assert parse_numbers(["1.234"], decimal=",").values[0] == 1234
    assert parse_numbers(["1.234"], decimal=".").values[0] == 1.234
    assert parse_numbers(["1.234", "0.25"], decimal=",").values[0] == 1.234


@pytest.mark.parametrize(("group", "mark"), [(",", "."), (".", ","), (" ", ","), ("'", ".")])
def test_formatted_numbers_come_back(group, mark):
    numbers = np.round(np.random.default_rng(1).normal(size=300) * np.logspace(0, 9, 300), 2)
    cells = [f"{n:,.2f}".translate({ord(","): group, ord("."): mark}) for n in numbers]
    assert parse_numbers(cells).values.tolist() == numbers.tolist()


def test_any_text_is_read_or_called_bad():
    rng = np.random.default_rng(2)
    cells = ["".join(rng.choice(list("0123., -e'"), rng.integers(1, 11))) for _ in range(5000)]
    parsed = parse_numbers(cells)
    unread = [row for row in np.flatnonzero(np.isnan(parsed.values)) if cells[row].strip(" '")]
    assert parsed.bad.tolist() == unread
