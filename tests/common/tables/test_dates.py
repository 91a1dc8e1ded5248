from datetime import date, datetime, time, timedelta, timezone

import numpy as np
import pytest

from firecover.common.tables.dates import DateOrder, day_of_week, hour_of_day, parse_dates

MOMENT = datetime(2020, 4, 27, 23, 53, 8)


def seconds(moment):
    return (moment - datetime(1970, 1, 1)).total_seconds()


@pytest.mark.parametrize(
    "cell",
    [
        "04/27/2020 11:53:08 PM",
        "4/27/20 11:53:08pm",
        "27/04/2020 23:53:08",
        "27.04.2020, 23:53:08 Uhr",
        "27.4.2020 23.53.08",
        "2020-04-27T23:53:08",
        "2020-04-27 23:53:08.000",
        "2020/04/27 23:53:08+00",
        "2020-04-27T23:53:08-07:00",
        "2020 Apr 27 11:53:08 PM",
        "27-APR-20 11.53.08.000000 PM",
        "27APR2020:23:53:08",
        "Monday, April 27th, 2020 11:53:08 p.m.",
        "Mon Apr 27 23:53:08 PDT 2020",
        "27 de abril de 2020 23:53:08",
        "23:53:08 27.04.2020",
        "2020年4月27日 23:53:08",
        "20200427T235308",
        "20200427235308",
        " 04/27/2020  11:53:08\u202fPM ",
        43948.99523148148,
        "43948,99523148148",
        1588031588,
        1588031588000.0,
        MOMENT,
    ],
)
def test_spellings_of_one_moment(cell):
    parsed = parse_dates([cell], order=DateOrder.DETECT)
    assert parsed.seconds.tolist() == [seconds(MOMENT)]


@pytest.mark.parametrize(
    "spelling",
    ["%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%b %d %Y %I:%M:%S%p"],
)
def test_a_year_of_written_times_comes_back(spelling):
    offsets = np.random.default_rng(1).integers(0, 366 * 86400, 2000)
    moments = [datetime(2020, 1, 1) + timedelta(seconds=int(s)) for s in offsets]
    parsed = parse_dates([moment.strftime(spelling) for moment in moments])
    assert parsed.ambiguous is None
    assert parsed.seconds.tolist() == [seconds(moment) for moment in moments]
    assert hour_of_day(parsed.seconds).tolist() == [moment.hour for moment in moments]
    assert day_of_week(parsed.seconds).tolist() == [moment.isoweekday() for moment in moments]


def test_day_and_month_that_cannot_be_told_apart():
    cells = ["01/01/2020 9:00", "04/07/2020 9:00"]
    assert parse_dates(cells).ambiguous == "04/07/2020"
    for order, month, day in ((DateOrder.MONTH_FIRST, 4, 7), (DateOrder.DAY_FIRST, 7, 4)):
        parsed = parse_dates(cells, order=order)
        assert parsed.ambiguous is None
        assert parsed.seconds[1] == seconds(datetime(2020, month, day, 9))


def test_one_late_day_decides_the_column_but_a_mixture_does_not():
    assert parse_dates(["04/07/2020", "13/07/2020"]).order == DateOrder.DAY_FIRST
    assert parse_dates(["04/07/2020", "13/07/2020", "07/14/2020"]).ambiguous


def test_points_mean_day_first():
    assert parse_dates(["04.07.2020"]).seconds[0] == seconds(datetime(2020, 7, 4))


def test_two_digit_years_first_are_not_taken_for_days():
    cells = [f"21-03-{day:02}" for day in range(1, 29)]
    assert parse_dates(cells).ambiguous
    parsed = parse_dates(cells, order=DateOrder.YEAR_FIRST)
    assert parsed.seconds[0] == seconds(datetime(2021, 3, 1))


def test_the_twelve_digits_of_nfirs():
    parsed = parse_dates(["042720202353", 42720202353])
    assert parsed.seconds.tolist() == [seconds(MOMENT) - 8] * 2


def test_dates_alone_and_times_alone():
    parsed = parse_dates([date(1970, 1, 3), "12:05 AM", time(1, 2), "1899-12-30 6:00:00", 0.5])
    np.testing.assert_equal(parsed.days, [2] + [np.nan] * 4)
    np.testing.assert_equal(parsed.clock, [np.nan, 300, 3720, 21600, 43200])


def test_time_zones_are_kept_apart_from_the_wall_clock():
    zone = timezone(timedelta(hours=5.5))
    parsed = parse_dates(
        ["2020-01-01T00:00Z", MOMENT.replace(tzinfo=zone), "2020-01-01 1:00 -0700"]
    )
    assert parsed.offset.tolist() == [0, 19800, -25200]


def test_empty_cells_are_not_bad_ones():
    empty = [None, "", "NULL", np.nan, "1900-01-01 00:00:00"]
    bad = ["soon", "2021-02-30", "2020-01-01 25:00", "2020-01-01 13:00 AM", "17", "1:2", "9:00 x y"]
    parsed = parse_dates(empty + bad)
    assert np.isnan(parsed.days).all()
    assert np.isnan(parsed.clock).all()
    assert parsed.bad.tolist() == list(range(len(empty), len(empty) + len(bad)))


def test_any_text_is_read_or_called_bad():
    rng = np.random.default_rng(2)
    cells = ["".join(rng.choice(list("0012:./- TPe"), rng.integers(1, 22))) for _ in range(5000)]
    parsed = parse_dates(cells)
    assert not np.isinf(parsed.seconds).any()
    assert np.isnan(parsed.seconds[parsed.bad]).all()


def test_text_read_in_bulk_agrees_with_text_read_cell_by_cell():
    rng = np.random.default_rng(3)
    cells = []
    for _ in range(4000):
        letters = list(rng.choice(["4/27/2020 1:53:08 PM", "2020-04-27T23:53:08.25"]))
        letters[rng.integers(9, len(letters))] = rng.choice(list("0269 :.x"))
        cells.append("".join(letters))
    bulk, single = parse_dates(cells), parse_dates([*cells, None])
    np.testing.assert_equal(bulk.seconds, single.seconds[:-1])
    assert 500 < len(bulk.bad) < 3500


def test_no_rows():
    assert len(parse_dates([]).seconds) == 0
