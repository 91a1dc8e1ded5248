import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.towns import road


def study(*outputs, zones=None, sites=None, **settings):
    """Zones at 1, 2 and 9 km along a road, and sites at 0 and 10 km."""
    demand = make_layer([(1000, 0), (2000, 0), (9000, 0)], "zones", **(zones or {}))
    places = make_layer([(0, 0), (10_000, 0)], "sites", **(sites or {}))
    settings = {"COUNT": 2, **settings}
    return run(
        "minimizetraveltime", *outputs, DEMAND=demand, SITES=places, NETWORK=road(10), **settings
    )


def first_due(**settings):
    return [
        (row["first_id"], row["first_min"])
        for row in rows(study("ASSIGNMENTS", **settings)["ASSIGNMENTS"])
    ]


def test_weights_may_be_text_and_null_counts_as_nothing():
    result = study(
        zones={"w": ["1,5", None, " 4,5 "], "f": [2, 1, 1]}, WEIGHT="w", WEIGHT_FACTOR="f"
    )
    assert result["OBJECTIVE"] == pytest.approx(3 + 4.5)
    assert "field 'w' is empty (NULL) in 1 row, taken as 0: '2'" in result.log


def test_each_zone_may_have_its_own_limit():
    result = study("ASSIGNMENTS", zones={"s": [0.5, 2, None]}, LIMIT_FIELD="s", LIMIT=1)
    assert column(result["ASSIGNMENTS"], "covered") == [0, 1, 1]
    assert result["COVERED_SHARE"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("roles", [["Excluded", ""], [None, " REQUIRED "]])
def test_roles_in_any_letter_case(roles):
    result = study("STATIONS", sites={"r": roles}, SITE_ROLE="r", COUNT=1)
    assert column(result["STATIONS"], "site_id") == ["2"]


def test_a_slow_turnout_loses_a_station_its_zone():
    found = first_due(sites={"t": [7.5, None]}, TURNOUT_FIELD="t", TURNOUT=0.5)
    assert found == [
        ("1", pytest.approx(8.5)),
        ("2", pytest.approx(8.5)),
        ("2", pytest.approx(1.5)),
    ]


@pytest.mark.parametrize("site_field", [{"SITE_JURISDICTION": "j"}, {}])
@pytest.mark.parametrize(
    ("aid", "expected"),
    [
        ({}, ("2", 8)),
        ({"MUTUAL_AID": True}, ("1", 2)),
        ({"MUTUAL_AID": True, "AID_DELAY": 1}, ("1", 3)),
        ({"MUTUAL_AID": True, "AID_DELAY": 7}, ("2", 8)),
    ],
)
def test_jurisdictions(site_field, aid, expected):
    towns = {"zones": {"j": ["West", "east", "East"]}, "sites": {"j": ["west", "EAST"]}}
    station, minutes = first_due(DEMAND_JURISDICTION="j", **towns, **site_field, **aid)[1]
    assert (station, minutes) == (expected[0], pytest.approx(expected[1]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"zones": {"w": [1, -2, 1]}, "WEIGHT": "w"}, r"'zones'.*'w'.*negative.*'2' \(-2\)"),
        ({"zones": {"w": [0, 0, 0]}, "WEIGHT": "w"}, "every weight is 0"),
        ({"zones": {"w": [1, 1, 1]}, "WEIGHT": "people"}, "no field 'people'.*'w'"),
        ({"zones": {"n": ["a", "b", "a"]}, "DEMAND_ID": "n"}, "duplicate values: 'a'"),
        ({"sites": {"n": [None, None]}, "SITE_ID": "n"}, "'sites'.*must be filled in"),
        ({"sites": {"r": ["fixed", ""]}, "SITE_ROLE": "r"}, r"'required'.*'1' \(fixed\)"),
        ({"sites": {"j": ["a", "b"]}, "SITE_JURISDICTION": "j"}, "Jurisdiction of each zone"),
        ({"TURNOUT": 1, "MEASURE": 2}, "the measure is a distance"),
        ({"BANDS": "4 2"}, "rising numbers"),
    ],
)
def test_bad_input_names_the_layer_the_feature_and_the_cure(settings, message):
    with pytest.raises(QgsProcessingException, match=message) as caught:
        study(**settings)
    assert "Traceback" not in str(caught.value)
