import numpy as np
import pytest

from firecover.study.records.homes import Home, How, by_name, is_ambulance, is_engine, with_places

STATIONS = ["Station 2", "Fire Station #06", "St. Mary's & Dock", "Société", "Company 52"]


@pytest.mark.parametrize(
    ("text", "station"),
    [
        *((text, 1) for text in ("E06", "e6", "ENG-6", "Engine 6", "T06", "L6", "Sta 6", "E6A")),
        ("STATION 2", 0),
        ("st marys and dock", 2),
        ("Societe Fire Station", 3),
        *((text, None) for text in ("AM02", "M2", "Medic 6", "KM06", "B02", "RC2", "52", "E7", "")),
    ],
)
def test_a_unit_is_matched_only_where_its_name_says_so(text, station):
    home = by_name([text, "E02"], STATIONS).get(text)
    assert (home and home.station) == station


def test_bare_numbers_are_stations_where_no_unit_has_letters():
    homes = by_name(["2", "06", "9"], STATIONS)
    assert {text: home.station for text, home in homes.items()} == {"2": 0, "06": 1}


def test_a_number_that_two_stations_have_matches_neither():
    assert by_name(["E1"], ["North 1", "South 1"]) == {}


def test_types_and_names_tell_engines_from_ambulances():
    assert all(map(is_engine, ("ENGINE", "E06", "Pumper", "Medic Engine", "Pump Ladder", "HLF 20")))
    assert not any(map(is_engine, ("EMS", "MEDIC", "TRUCK", "PRIVATE", "85", "CHIEF")))
    assert all(map(is_ambulance, ("AM02", "MEDIC", "Ambulance", "RTW 1")))


def test_a_unit_lives_where_it_comes_first_but_an_ambulance_nowhere():
    texts = np.repeat(np.array(["H221", "AM02", "E1", "E2", "Rover"], dtype=object), 10)
    nearest = np.repeat([[3, 4], [2, 4], [4, 3], [3, 1], [0, 1]], 10, axis=0)
    nearest[40:, 0] = np.arange(10) % 5
    named = {"E1": Home(0, How.NUMBER), "E2": Home(1, How.NUMBER)}
    assert with_places(named, texts, nearest) == {
        "H221": Home(3, How.PLACE),
        "E1": Home(4, How.PLACE),
        "E2": Home(1, How.NUMBER),
    }


def matched(houses, stations):
    """Engine k lives at ``houses[k - 1]``, and comes first there and, less often, next door."""
    units = [f"E{k + 1}" for k in range(len(houses))]
    own = np.repeat(houses, 10) + np.tile([0] * 8 + [1] * 2, len(houses))
    nearest = (own[:, None] + [0, 1, -1]) % len(stations)
    homes = with_places(by_name(units, stations), np.repeat(np.array(units, object), 10), nearest)
    return [homes[unit].station for unit in units]


@pytest.mark.parametrize("seed", range(10))
def test_numbers_that_are_only_row_ids_do_not_mislead(seed):
    houses = np.random.default_rng(seed).permutation(12).tolist()
    assert matched(houses, [str(row + 1) for row in range(12)]) == houses


def test_an_engine_seen_only_in_its_neighbours_district_keeps_its_number():
    assert matched([0, 1, 1], ["1", "2", "3"]) == [0, 1, 2]
