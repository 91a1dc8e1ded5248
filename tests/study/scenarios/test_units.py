from firecover.solvers.evaluation.fleet import Unit, parse_units
from firecover.study.scenarios.scenario import Site
from firecover.study.scenarios.units import suits_exact, unit_news, units_text

ENGINE, LADDER = Unit("engine", "", 4), Unit("ladder", "L1", 3)


def station(name, *units):
    return Site(name, name, (0, 0), True, units=units)


def test_every_change_of_units_has_its_sentence():
    before = {"A": [ENGINE, ENGINE, LADDER, Unit("boat", "", 2)], "B": []}
    after = [
        station("A", *[Unit("medic", "", 2)] * 2),
        station("B", ENGINE, ENGINE, Unit("ladder", "L1", 5)),
    ]
    assert unit_news(before, after) == [
        "Move 2 engines from A to B.",
        "Move L1 from A to B, with a crew of 5 in place of 3.",
        "Add 2 medics to A, with a crew of 2 each.",
        "Take one boat out of service at A.",
    ]


def test_units_are_written_as_the_parser_reads_them():
    for units in ([], [ENGINE, ENGINE, LADDER, LADDER, Unit("brush truck", "", 0)]):
        assert parse_units(units_text(units)) == units


def test_the_exact_model_goes_as_far_as_the_manual_says():
    def fleet(count, *units):
        return [station(str(n), *units) for n in range(count)]

    assert [suits_exact(fleet(n, ENGINE, LADDER)) for n in (13, 14)] == [True, False]
    assert [suits_exact(fleet(n, ENGINE, ENGINE)) for n in (8, 9)] == [True, False]
