import pytest

from firecover.common.errors import InputError
from firecover.solvers.evaluation.fleet import Unit, assemble, crews, parse_units

E, L = Unit("engine"), Unit("ladder")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2", [E, E]),
        ("2.0", [E, E]),
        ("0", []),
        ("None", []),
        ("2 engines, ladder", [E, E, L]),
        ("2x Pumper and 1 truck", [E, E, L]),
        ("2E+1L", [E, E, L]),
        ("0 engines; ladder", [L]),
        ("E1/L-12", [Unit("engine", "E1"), Unit("ladder", "L-12")]),
        ("Engine 5 (4), EMS:2", [Unit("engine", "Engine 5", 4), Unit("ems", "", 2)]),
        ("2 engines (3)", [Unit("engine", "", 3)] * 2),
        ("Löschfahrzeug #2", [Unit("löschfahrzeug", "Löschfahrzeug #2")]),
    ],
)
def test_units_are_read_as_people_write_them(text, expected):
    assert parse_units(text) == expected


@pytest.mark.parametrize(
    "text", ["1.5", "1,5", "-2", "engine (four)", "2 engine 5", "100 engines", "Engine 1, 2", "=1"]
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="Engine"):
        parse_units(text)


def test_firefighters_on_duty_are_shared_among_units_without_a_crew():
    units = [E, Unit("rescue", crew=2), L]
    assert crews(units, 9, default=4) == [4, 2, 3]
    assert crews(units, None, default=5) == [5, 2, 5]


@pytest.mark.parametrize("on_duty", [3, 5])
def test_crews_that_contradict_the_number_on_duty_are_refused(on_duty):
    with pytest.raises(InputError, match="add up to 4"):
        crews([Unit("engine", crew=4)], on_duty, default=4)


def test_units_without_names_are_told_apart():
    housed = [[L], [E, E, L, Unit("rescue", "R9")]]
    fleet = assemble([0, 3], ["A", "B"], housed, [[1], [2, 3, 4, 5]])
    assert list(fleet.name) == ["A", "B engine 1", "B engine 2", "B ladder", "R9"]
    assert list(fleet.site) == [0, 3, 3, 3, 3]
    assert fleet.kinds == ["engine", "ladder", "rescue"]


def test_an_ordinal_names_a_unit_and_counts_none():
    assert parse_units("2nd Battalion (1)") == [Unit("battalion", "2nd Battalion", 1)]
