import json

import numpy as np
import pytest

from firecover.common.errors import InputError
from firecover.solvers.evaluation.fleet import Fleet
from firecover.solvers.evaluation.presets import presets
from firecover.solvers.evaluation.rule_text import KEYS, edited, from_json, read_rule, to_json
from firecover.solvers.evaluation.standards import (
    Clocks,
    Rule,
    Standard,
    performance,
    rule_zones,
    zone_values,
)

INF = np.inf
# Site 0 has an engine of 4 and a ladder of 3, and turns out in 1 min. Site 1 has an engine of 5,
# and takes 3 min.
KINDS = np.array(["engine", "ladder", "engine"], dtype=object)
FLEET = Fleet(np.array([0, 0, 1]), KINDS, KINDS, np.array([4, 3, 5]))
TRAVEL = np.array([[2, 6], [4, 3], [INF, 1]])
CLOCKS = Clocks(TRAVEL, np.array([1.0, 3.0]), 0.5, np.array([[900, 5000], [1500, 2500], [INF, 7]]))


def rule(*cells):
    return read_rule(dict(zip(KEYS, ("a rule", *cells))))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("first engine", "4 min"), [2, 3, 1]),
        (("1 engine", "240 s"), [120, 180, 60]),
        (("2nd engine", "4"), [6, 4, INF]),
        (("2 units", "4"), [2, 4, INF]),
        (("ladder", "4"), [2, 4, INF]),
        (("rescue", "4"), [INF, INF, INF]),
        (("1", "4", "turnout + travel"), [3, 5, 4]),
        (("1", "4", "call handling, turnout and travel"), [3.5, 5.5, 4.5]),
        (("1", "80 s", "turnout"), [60, 60, 180]),
        (("5 firefighters", "8"), [2, 3, 1]),
        (("8 firefighters", "8"), [6, 4, INF]),
        (("5 firefighters on engines", "8"), [6, 3, 1]),
        (("13 firefighters", "8"), [INF, INF, INF]),
        (("1 engine", "2 km"), [0.9, 1.5, 0.007]),
    ],
)
def test_zone_values_by_hand(cells, expected):
    assert list(zone_values(rule(*cells), FLEET, CLOCKS)) == pytest.approx(expected)


def test_demand_never_reached_counts_against_a_share():
    values, weights = np.array([2, 4, 5, INF]), np.array([50.0, 30, 5, 15])
    results = [
        performance(Rule("r", 4, target=target), values, weights, np.arange(4))
        for target in (0.8, 0.85, 0.9)
    ]
    assert [(r.share, r.at_target, r.met) for r in results] == [
        (0.8, 4, True),
        (0.8, 5, False),
        (0.8, INF, False),
    ]


def test_a_mean_is_met_only_if_everyone_is_reached():
    mean, values = rule("1", "3", "", "mean"), np.array([2, 4, INF])
    assert performance(mean, values, np.ones(3), np.arange(2)).met is True
    assert performance(mean, values, np.ones(3), np.arange(3)).met is False
    assert performance(mean, values, np.array([1, 2, 0]), np.arange(3)).met is False


def test_a_distance_rule_without_distances_is_not_assessed():
    miles = rule("1", "1.5 mi")
    values = zone_values(miles, FLEET, Clocks(TRAVEL, np.zeros(2)))
    assert performance(miles, values, np.ones(3), np.arange(3)).met is None


def test_classes_match_whatever_their_case_and_spacing():
    tall = rule("1", "4", "", "", "high-rise; Mall")
    assert list(rule_zones(tall, ["High Rise", "house", "MALL", ""], 4)) == [1, 0, 1, 0]
    assert not rule_zones(tall, None, 2).any()


def test_presets_hold_the_published_figures():
    rows = {
        standard.name: [list(r.values())[1:] for r in json.loads(to_json(standard))["rules"]]
        for standard in presets()
    }
    assert list(rows.items()) == [
        ("NFPA 1710", [
            ["1 unit", "80 s", "turnout", "90%", ""],
            ["1 engine", "240 s", "travel", "90%", ""],
            ["2 unit", "360 s", "travel", "90%", ""],
            ["17 firefighters", "480 s", "travel", "90%", "house"],
            ["28 firefighters", "480 s", "travel", "90%", "apartments"],
            ["43 firefighters", "610 s", "travel", "90%", "high-rise"],
        ]),
        ("NFPA 1720", [
            ["15 firefighters", "9 min", "turnout + travel", "90%", "urban"],
            ["10 firefighters", "10 min", "turnout + travel", "80%", "suburban"],
            ["6 firefighters", "14 min", "turnout + travel", "80%", "rural"],
        ]),
        ("ISO", [
            ["1 engine", "1.5 mi", "travel", "100%", ""],
            ["1 ladder", "2.5 mi", "travel", "100%", ""],
            ["1 unit", "5 mi", "travel", "100%", ""],
        ]),
        ("AGBF", [
            ["10 firefighters", "9.5 min", "call + turnout + travel", "90%", ""],
            ["16 firefighters", "14.5 min", "call + turnout + travel", "90%", ""],
        ]),
    ]  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_standard_loads_unchanged(encoding):
    own = Standard("Écluse", (rule("6 firefighters on engines", "900 metres", "", "mean", "a;b"),))
    for standard in [*presets(), own]:
        assert from_json(to_json(standard).encode(encoding)) == standard


def test_a_version_1_file_stays_readable():
    saved = """{"format": "firecover-standard", "version": 1, "name": "Ours", "rules": [
        {"name": "Two", "arrival": "2 engine", "limit": "5:20", "clock": "turnout + travel",
         "target": "85%", "classes": "a; b"}]}"""
    clock = ("turnout", "travel")
    expected = Rule("Two", 320, "s", clock, 2, "units", "engine", "share", 0.85, ("a", "b"))
    assert from_json(saved) == Standard("Ours", (expected,))


def test_rows_change_drop_and_add_rules():
    rows = [["urban", "", "8,5"], ["Rural", "", "off"], ["Mine", "", "3 min"]]
    urban, suburban, mine = edited(presets()[1], rows).rules
    assert (urban.limit, urban.count, urban.classes) == (8.5, 15, ("urban",))
    assert (suburban.limit, mine) == (10, Rule("Mine", 3))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("1", ""), "needs a name and a limit"),
        (("1", "4 m"), "limit '4 m'"),
        (("1", "1,500 metres"), "limit"),
        (("1", "0"), "limit"),
        (("0 engines", "4"), "arrival"),
        (("1", "4", "driving"), "clock"),
        (("1", "4", "", "120%"), "target"),
    ],
)
def test_a_bad_rule_is_named(cells, cause):
    with pytest.raises(InputError, match=f"Rule 'a rule'.*{cause}"):
        rule(*cells)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a standard"),
        (b'{"name": "\xe9"}', "UTF-8"),
        ('{"format": "firecover-standard", "version": 2}', "Update the plugin"),
        ('{"format": "firecover-standard", "version": 1, "rules": []}', "no list of rules"),
        ('{"format": "firecover-standard", "version": 1, "rules": [{"limt": 4}]}', "'limt'"),
    ],
)
def test_a_bad_file_says_why(content, cause):
    with pytest.raises(InputError, match=cause):
        from_json(content)
