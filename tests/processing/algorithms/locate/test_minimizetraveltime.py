import highspy
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, rows, run
from firecover.tests.support.report import Page


def stations(ribbon, *outputs, **settings):
    result = run("minimizetraveltime", "STATIONS", *outputs, **{"COUNT": 2, **ribbon, **settings})
    return "".join(column(result["STATIONS"], "site_id")), result


@pytest.mark.parametrize(
    ("settings", "expected", "objective"),
    [
        ({}, "BD", 10 + 10 + 10 + 30),
        ({"SITE_ROLE": "role"}, "CF", 20 + 30 + 80 + 50),
        ({"ENFORCE_LIMIT": True, "LIMIT": 5}, "BE", 10 + 10 + 20 + 25),
        ({"MAX_MOVES": 0}, "AF", 30 + 20 + 120 + 50),
        ({"MAX_MOVES": 1, "EXISTING_FIELD": "today"}, "AD", 30 + 20 + 10 + 30),
        ({"SECOND_CHANCE_FIELD": "chance"}, "BD", 60 + 20 * 5),
        ({"SECOND_LIMIT": 10}, "CD", 20 + 30 + 10 + 30),
        ({"METHOD": 1}, "BD", 60),
        ({"METHOD": 3}, "BD", 60),
        ({"SOLVER": "CBC", "CAPACITY": 45}, "BD", 60 + 5 * 3),
    ],
)
def test_the_plan_is_the_one_worked_out_by_hand(ribbon, settings, expected, objective):
    chosen, result = stations(ribbon, **settings)
    assert chosen == expected
    assert (result["OBJECTIVE"], result["BOUND"]) == pytest.approx((objective, objective))
    assert result["STATUS"] == "optimal"


def test_later_units_count_by_their_chances(ribbon):
    _, later = stations(ribbon, COUNT=6, SECOND_CHANCE=0.5, LATER_CHANCES="0,1 0")
    second, third = 80 + 5 * 5, 20 + 30 + 20 + 80 + 50 + 30
    assert later["OBJECTIVE"] == pytest.approx(0.5 * second + 0.1 * third)


def test_a_limit_that_cannot_be_met_names_the_zone_and_the_cures(ribbon):
    chosen, result = stations(ribbon, ENFORCE_LIMIT=True, LIMIT=1)
    assert chosen == "BD"
    warnings = " ".join(result.warnings)
    assert "beyond their limit: 'f'" in warnings
    assert "3 stations would" in warnings
    assert "a limit of 5.00 min" in warnings


def test_capacities_split_a_zone(ribbon):
    _, result = stations(ribbon, "SHARES", CAPACITY=45)
    split = {row["site_id"]: row["workload"] for row in rows(result["SHARES"]) if row["share"] < 1}
    assert split == pytest.approx({"B": 5, "D": 5})
    assert column(result["STATIONS"], "workload") == pytest.approx([45, 40])
    assert result["MEAN_MINUTES"] == pytest.approx(75 / 85)


def test_next_best_plans_are_listed_mapped_and_reported(ribbon, tmp_path):
    outputs = ("RANKING", "RANKED_STATIONS")
    _, result = stations(ribbon, *outputs, ALTERNATIVES=2, REPORT=tmp_path / "r.html", styled=True)
    ranking = [(r["objective"], r["without"], r["instead"]) for r in rows(result["RANKING"])]
    assert ranking[1] == (pytest.approx(65), "D", "E")
    assert column(result["RANKING"], "difference") == pytest.approx([0, 5, 30])
    assert column(result["RANKED_STATIONS"], "rank") == [1, 1, 2, 2, 3, 3]
    assert [c.renderState() for c in result["RANKED_STATIONS"].renderer().categories()] == [0, 1, 0]
    assert len(Page(tmp_path / "r.html").tables["If a site cannot be had"]) == 3


def test_hogg_lists_every_count(ribbon, tmp_path):
    _, result = stations(ribbon, "STEPS", METHOD=3, REPORT=tmp_path / "r.html")
    assert column(result["STEPS"], "stations") == [6, 5, 4, 3, 2]
    assert column(result["STEPS"], "objective") == pytest.approx([0, 10, 20, 30, 60])
    assert len(Page(tmp_path / "r.html").tables["The last counts on the way down"]) == 5


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_saved_program_has_the_same_optimum(ribbon, tmp_path, name):
    stations(ribbon, PROGRAM=tmp_path / name)
    assert "site_1 is 'B'" in (tmp_path / name).read_text()
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(60)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"COUNT": 7}, "only 6 sites are allowed"),
        ({"CAPACITY": 30}, "Ask for at least 3 stations"),
        ({"SOLVER": "abacus"}, "'abacus' is not installed"),
        ({"LATER_CHANCES": "some"}, "Give numbers from 0 to 1"),
        ({"SECOND_CHANCE_FIELD": "people"}, r"Layer 'hamlets'.*at most 1"),
        ({"MAX_MOVES": 1, "EXISTING_FIELD": "price"}, "Layer 'plots'"),
        ({"MAX_MOVES": 1, "SITES": None, "SITE_ID": None}, "which sites are today's"),
    ],
)
def test_a_bad_request_says_why(ribbon, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        stations(ribbon, **settings)
