import pytest
from qgis.core import QgsProcessingException
from shapely import box

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page


def law(area=36, **settings):
    table = make_layer(None, a=[area], n=[5], alarms=[48])
    fields = {"AREA_FIELD": "a", "UNITS_FIELD": "n", "RATE_FIELD": "alarms", "RATE_UNIT": 1}
    common = {"REGIONS": table, "AREA_UNIT": 1, "K_FIRST": 0.5, "K_SECOND": 1, **fields}
    return run("squarerootlaw", "OUTPUT", **{**common, **settings})


def test_every_question_by_hand():
    (row,) = rows(law(RATE_FACTOR=4, TARGET_DISTANCE=0.9)["OUTPUT"])
    expected = {
        "busy_units": 1,  # 2 alarms an hour, at half a company-hour each
        "first_dist": 1.5,
        "first_min": 3.2,
        "sec_dist": 3,
        "plus_dist": 3 / 5**0.5,
        "minus_dist": 3**0.5,
        "rate_dist": 3,
        "needed": 1 + 9 / 0.81,
        "need_whole": 13,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_target_time_needs_no_companies_today(tmp_path):
    result = law(UNITS_FIELD=None, TARGET_MINUTES=3.2, REPORT=tmp_path / "report.html")
    assert (result["UNITS_NEEDED"], result["MEAN_MINUTES"]) == (5, None)
    assert Page(tmp_path / "report.html").headlines["Companies for the target"] == "5"
    assert law(TARGET_MINUTES=3.2, TARGET_RANK=1)["UNITS_NEEDED"] == 17


def test_kilometres_give_the_same_times():
    result = law(36 * 1.609344**2, AREA_UNIT=0)
    assert (result["MEAN_DISTANCE"], result["MEAN_MINUTES"]) == pytest.approx((2.414016, 3.2))


def test_the_last_company_cannot_be_taken_away(tmp_path):
    regions = make_layer([box(0, 0, 2000, 2000)], n=[1])
    result = run(
        "squarerootlaw", "OUTPUT", REGIONS=regions, UNITS_FIELD="n", REPORT=tmp_path / "r.html"
    )
    assert result["MEAN_DISTANCE"] == pytest.approx(2 * 0.627)
    assert column(result["OUTPUT"], "minus_min") == [None]
    assert "always free" in Page(tmp_path / "r.html").text


def test_an_area_field_in_another_unit_is_noticed():
    regions = make_layer([box(0, 0, 2000, 2000)], n=[1], a=[4e6])
    result = run("squarerootlaw", "OUTPUT", REGIONS=regions, UNITS_FIELD="n", AREA_FIELD="a")
    assert "the polygons measure 4" in result.log


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"AREA_FIELD": None}, "no polygons to measure"),
        ({"area": 0}, "there is no area for"),
        ({"UNITS_FIELD": None}, "Companies today.*Target mean time"),
    ],
)
def test_what_is_missing_is_named(settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        law(**settings)
