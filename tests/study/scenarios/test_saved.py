import json

import pytest

from firecover.common.errors import InputError
from firecover.solvers.evaluation.fleet import Unit
from firecover.study.scenarios.book import Book
from firecover.study.scenarios.saved import dumps, loads
from firecover.study.scenarios.scenario import Kind, Scenario, SiteEdit, StreetEdit

# As the first release wrote it. Every later release must read it.
VERSION_1 = {
    "version": 1,
    "running": True,
    "layers": {"DEMAND": "zones_1", "SITES": "stations_2"},
    "settings": {"WEIGHT": "people", "LIMIT": 4.0, "MUTUAL_AID": True},
    "hide_results": False,
    "current": 1,
    "scenarios": [
        {"name": "Nothing", "sites": [], "streets": []},
        {
            "name": "Łódź <b>",
            "sites": [
                {"key": "station:West", "open": False},
                {
                    "key": "added:1",
                    "at": [9.5, 45.1],
                    "open": True,
                    "role": "required",
                    "name": "N",
                },
            ],
            "streets": [{"kind": "road", "points": [[9, 45], [9.1, 45]], "kmh": 50, "name": "R"}],
        },
    ],
}


def test_version_1_is_read_and_written_back_whole():
    saved = loads(json.dumps(VERSION_1))
    assert saved.book.page.scenario == Scenario(
        (
            SiteEdit("station:West", open=False),
            SiteEdit("added:1", (9.5, 45.1), True, "required", "N"),
        ),
        (StreetEdit(Kind.ROAD, ((9, 45), (9.1, 45)), 50, "R"),),
    )
    assert json.loads(dumps(saved)) == {**VERSION_1, "version": 3, "file": "", "stamp": ""}


def with_units(units):
    sites = [{"key": "station:West", "units": units}]
    scenarios = [{"name": "A", "sites": sites, "streets": []}]
    return {
        **VERSION_1,
        "version": 3,
        "file": "",
        "stamp": "",
        "current": 0,
        "scenarios": scenarios,
    }


def test_units_are_read_and_written_back_whole():
    stored = with_units([{"kind": "ladder", "name": "L1", "crew": 3}])
    saved = loads(json.dumps(stored))
    assert saved.book.page.scenario.sites[0].units == (Unit("ladder", "L1", 3),)
    assert json.loads(dumps(saved)) == stored
    assert loads(json.dumps(with_units([]))).book.page.scenario.sites[0].units == ()


def test_version_2_keeps_its_file_and_changes_no_unit():
    saved = loads(json.dumps({**VERSION_1, "version": 2, "file": "a.gpkg", "stamp": "1f"}))
    assert (saved.file, saved.stamp, saved.book.page.scenario.changes_units) == (
        "a.gpkg",
        "1f",
        False,
    )


@pytest.mark.parametrize("units", ["2", [{"kind": "engine"}], [{"kind": "engine", "crew": -1}]])
def test_damaged_units_are_refused(units):
    with pytest.raises(InputError, match="damaged"):
        loads(json.dumps(with_units(units)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 4', "newer Fire Cover"),
        ("]}]}", "", "damaged"),
        ('"road"', '"canal"', "damaged"),
        ('"kmh": 50', '"kmh": 0', "damaged"),
        ("[9.5, 45.1]", "[NaN, 45.1]", "damaged"),
        ('"at": [9.5, 45.1], ', "", "damaged"),
        ('"open": false', '"open": "no"', "damaged"),
    ],
)
def test_text_that_cannot_be_trusted_is_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        loads(json.dumps(VERSION_1).replace(old, new))


def test_each_scenario_has_its_own_undo_and_a_name_of_its_own():
    book = Book()
    one = Scenario().add_site((9, 45), "A", open=True)
    book.edit("Add A", one)
    book.add(one, "Scenario 1")
    book.page.undo()
    assert (book.page.name, book.page.scenario) == ("Scenario 1 (2)", one)
    book.remove()
    book.page.undo()
    assert book.page.scenario == Scenario()
    book.page.redo()
    assert book.page.scenario == one
    book.page.undo()
    book.page.edit("Add B", Scenario().add_site((9, 46), "B", open=True))
    assert not book.page.undone
    book.remove()
    assert (book.pages, book.page.name, book.page.scenario) == ([], "Today", Scenario())
