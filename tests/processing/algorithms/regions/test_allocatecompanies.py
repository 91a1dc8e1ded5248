import pytest
from qgis.core import QgsProcessingException
from shapely import box

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page

MILE = 1609.344
AREAS, BUSY, TODAY = [2.90, 3.80, 5.36, 5.96], [0.38, 0.08, 0.10, 0.14], [5, 2, 2, 4]
PRESCRIBE, DESCRIBE, CHANGE, HAZARDS = range(4)


def yonkers(*outputs, busy=BUSY, hazard=(1, 1, 1, 1), **settings):
    table = make_layer(None, "Yonkers", name=list("1234"), sq_mi=AREAS, b=busy, n=TODAY, h=hazard)
    fields = {"REGION_ID": "name", "AREA_FIELD": "sq_mi", "BUSY_FIELD": "b", "UNITS_FIELD": "n"}
    common = {"REGIONS": table, "AREA_UNIT": 1, "HAZARD_FIELD": "h", **fields}
    return run("allocatecompanies", "OUTPUT", *outputs, **{**common, **settings})


def check(result, engines, minutes, city):
    """Rider's inputs are rounded, hence these allowances."""
    if engines:
        assert column(result["OUTPUT"], "new_units") == pytest.approx(engines, abs=0.15)
    assert column(result["OUTPUT"], "first_min") == pytest.approx(minutes, abs=0.05)
    assert result["MEAN_MINUTES"] == pytest.approx(city, abs=0.05)


def test_yonkers_today():
    result = yonkers(MODE=DESCRIBE)
    check(result, TODAY, [1.19, 1.92, 2.22, 1.73], 1.52)
    second = column(result["OUTPUT"], "second_min")
    assert second == pytest.approx([1.79, 2.89, 3.35, 2.61], abs=0.05)
    assert result["SECOND_MINUTES"] == pytest.approx(2.29, abs=0.05)


@pytest.mark.parametrize(
    ("v", "count", "engines", "minutes", "city"),
    [
        (1, None, [7.2, 1.4, 1.9, 2.5], [1.01, 2.22, 2.29, 2.13], 1.54),
        (0.72, None, [5.5, 1.9, 2.5, 3.1], [1.14, 1.98, 2.03, 1.93], 1.51),
        (0.38, None, [3.8, 2.3, 3.1, 3.8], [1.35, 1.81, 1.83, 1.78], 1.55),
        (0, None, [2.3, 2.7, 3.8, 4.2], [1.69] * 4, 1.69),
        (0.38, 14, None, [1.30, 1.75, 1.77, 1.72], 1.50),
        (0.38, 12, None, [1.39, 1.87, 1.90, 1.84], 1.60),
    ],
)
def test_yonkers_as_rider_prints_it(v, count, engines, minutes, city):
    result = yonkers("SWEEP", V=v, COUNT=count)
    check(result, engines, minutes, city)
    assert sum(column(result["OUTPUT"], "whole")) == (count or 13)
    swept = [row["first_min"] for row in rows(result["SWEEP"]) if row["v"] == v]
    assert swept == pytest.approx(minutes, abs=0.05)


def test_yonkers_hazard_that_keeps_five_engines_downtown():
    needed = column(yonkers(MODE=HAZARDS, V=0.38)["OUTPUT"], "haz_keep")[0]
    assert needed == pytest.approx(2.06, abs=0.01)
    result = yonkers(V=0.38, hazard=(needed, 1, 1, 1))
    check(result, [5.0, 2.0, 2.7, 3.3], [1.19, 1.91, 1.95, 1.88], 1.52)


def test_adding_and_removing_move_nothing_else():
    # At equal cover, region 3 is the slowest today, and region 1 has most to spare.
    assert column(yonkers(MODE=CHANGE, V=0)["OUTPUT"], "change") == [0, 0, 1, 0]
    assert column(yonkers(MODE=CHANGE, V=0, CHANGE=-2)["OUTPUT"], "change") == [-2, 0, 0, 0]


def test_polygons_kilometres_and_alarm_rates_give_the_same_answer(tmp_path):
    shapes = [box(0, 9e3 * k, MILE * area, 9e3 * k + MILE) for k, area in enumerate(AREAS)]
    regions = make_layer(shapes, alarms=[busy / 0.5 * 24 * 365.25 for busy in BUSY], n=TODAY)
    path = tmp_path / "report.html"
    result = run(
        "allocatecompanies", "OUTPUT", styled=True, REPORT=path,
        REGIONS=regions, RATE_FIELD="alarms", UNITS_FIELD="n",
    )  # fmt: skip
    assert column(result["OUTPUT"], "reg_area")[0] == pytest.approx(2.9 * 2.589988)
    assert result["MEAN_MINUTES"] == pytest.approx(yonkers()["MEAN_MINUTES"])
    assert result["OUTPUT"].renderer().type() == "graduatedSymbol"
    assert {"Mean first-due time (minutes)", "First-due time against v"} <= {*Page(path).pictures}


def test_a_region_with_no_alarms(tmp_path):
    busy = [0.38, 0.08, 0.10, 0]
    result = yonkers(busy=busy, REPORT=tmp_path / "report.html")
    last = rows(result["OUTPUT"])[3]
    assert (last["new_units"], last["whole"], last["first_min"]) == (0, 0, None)
    assert result["MEAN_MINUTES"] < 1.51
    assert "'4' have no alarms" in result.log
    assert column(yonkers(busy=busy, MIN_UNITS=1)["OUTPUT"], "whole")[3] == 1


def test_too_few_companies():
    with pytest.raises(QgsProcessingException, match=r"too few.*7\.00 busy.*at least 8"):
        yonkers(busy=[3.8, 0.8, 1, 1.4], COUNT=7)
    result = yonkers(COUNT=3)
    assert result["WHOLE_MINUTES"] is None
    assert "at least 4" in result.log
    overloaded = yonkers(MODE=DESCRIBE, busy=[5, 0.1, 0.1, 0.1])
    assert overloaded["MEAN_MINUTES"] is None
    assert "'1' have too few companies" in overloaded.log


@pytest.mark.parametrize("mode", [DESCRIBE, CHANGE, HAZARDS])
def test_each_mode_needs_todays_companies_and_has_a_report(mode, tmp_path):
    with pytest.raises(QgsProcessingException, match="Companies today"):
        yonkers(MODE=mode, UNITS_FIELD=None)
    yonkers(MODE=mode, REPORT=tmp_path / "report.html")
    tables = Page(tmp_path / "report.html").tables
    assert tables["The regions today"][0]["First due"] == "1:11"
    assert ("Implied hazard factors" in tables) == (mode == HAZARDS)


def test_a_number_of_companies_that_the_question_does_not_use_is_named():
    assert "Companies to allocate" in yonkers(MODE=CHANGE, COUNT=20).warnings[0]
    assert "Companies to add" in yonkers(MODE=PRESCRIBE, CHANGE=-3).warnings[0]
    assert not yonkers(MODE=CHANGE, CHANGE=-3).warnings


def test_distance_and_busy_density_by_hand(tmp_path):
    """Today 4 and 1 companies are free. At equal cover 1 and 4 are, one to 4 square miles."""
    regions = make_layer(None, area=[4, 16], b=[2, 1], n=[6, 2])
    result = run(
        "allocatecompanies", "OUTPUT", REPORT=tmp_path / "report.html", V=0, K_FIRST=0.5,
        REGIONS=regions, AREA_UNIT=1, AREA_FIELD="area", BUSY_FIELD="b", UNITS_FIELD="n",
    )  # fmt: skip
    assert column(result["OUTPUT"], "busy_dens") == [0.5, 0.0625]
    assert column(result["OUTPUT"], "now_dist") == [0.5, 2]
    assert column(result["OUTPUT"], "first_dist") == pytest.approx([1, 1])
    assert column(result["OUTPUT"], "whole_dist") == [1, 1]
    assert (result["TODAY_DISTANCE"], result["MEAN_DISTANCE"]) == pytest.approx((1, 1))
    assert Page(tmp_path / "report.html").tables["Busy density and first-due distance"][1] == {
        "Region": "2",
        "Companies busy per sq mi": "0.0625",
        "First due today (mi)": "2.00",
        "In the allocation (mi)": "1.00",
        "With whole companies (mi)": "1.00",
    }


def test_distance_and_busy_density_follow_the_unit_of_area():
    downtown = rows(yonkers(AREA_UNIT=0, COUNT=3)["OUTPUT"])[0]
    assert downtown["busy_dens"] == pytest.approx(0.38 / 2.9)
    assert downtown["now_dist"] == pytest.approx(0.627 * (2.9 / 4.62) ** 0.5)
    assert downtown["whole_dist"] is None
