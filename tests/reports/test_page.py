from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from firecover import reports as r
from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.reports import formats
from firecover.tests.support.report import Page

AWKWARD = ["<script>alert(1)</script>", "$5 or $^ \\$", '_"Zoé\'s" & {{ 1+1 }}', "消防署 =1+1"]
POINTS = shapely.points([(0, 0), (900, 0), (0, 900), (900, 900)])


def written(tmp_path, *blocks, progress=None, **more):
    report = r.Report("Title", ["Answer"], sections=[r.Section("Part", blocks)], **more)
    r.write_report(tmp_path / "report.html", report, progress or Progress())
    return Page(tmp_path / "report.html")


def test_users_text_stays_text_everywhere(tmp_path):
    page = written(
        tmp_path,
        r.Table("Table", [r.Column("Name")], [[name] for name in AWKWARD]),
        r.Bars("Bars", "bell\x07", AWKWARD, {"n": [1, 2, 3, 4]}),
        r.Map("Map", [r.Pins(POINTS, AWKWARD), r.Labels(POINTS, AWKWARD)]),
        progress=Progress(warnings=["<img src=x>"]),
        provenance=r.Provenance([("Layer", AWKWARD[0])], AWKWARD[0]),
    )
    assert "script" not in page.tags
    assert [row["Name"] for row in page.tables["Table"]] == AWKWARD
    assert set(AWKWARD) <= set(page.pictures["Bars"]) & set(page.pictures["Map"])
    assert "<img src=x>" in page.text
    assert page.settings == {"Layer": AWKWARD[0]}


@pytest.mark.parametrize("osm", [True, None, False])
def test_the_page_loads_nothing_and_credits_streets(tmp_path, osm):
    page = written(tmp_path, r.histogram("Times", {"": [1, 2]}), osm=osm)
    outside = [link for link in page.links if not link.startswith("data:")]
    assert outside == ([] if osm is False else ["https://www.openstreetmap.org/copyright"])


def test_a_long_table_says_what_it_hides(tmp_path):
    page = written(tmp_path, r.Table("T", [r.Column("n", formats.count)], [[1]] * 5, most=2))
    assert len(page.tables["T"]) == 2
    assert "Rows not shown: 3" in page.text


def test_a_half_minute_bin_includes_its_upper_edge_as_a_limit_does():
    bars = r.histogram("", {"": [0, 0.5, 0.51, 1.5, np.inf]}, [1, 2, 3, 0, 4]).series[0]
    assert list(bars.x) == [0.25, 0.75, 1.25]
    assert list(bars.y) == pytest.approx([0.3, 0.3, 0])


def test_a_far_outlier_gets_one_last_bin():
    chart = r.histogram("", {"": [1, 1e9]})
    assert (len(chart.series[0].y), chart.series[0].y[-1]) == (61, 0.5)
    assert "beyond 30" in chart.note


def test_the_curve_stops_short_of_demand_never_reached():
    curve = r.cumulative("", {"": [2, np.inf, 1]}, [1, 2, 1]).series[0]
    assert list(zip(curve.x, curve.y))[:3] == [(0, 0), (1, 0.25), (2, 0.5)]
    assert curve.y[-1] == 0.5


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_pictures_of_nothing_are_drawn(tmp_path):
    page = written(
        tmp_path,
        r.histogram("a", {"": [np.inf]}, [0]),
        r.cumulative("b", {"": []}),
        r.Map("c", [r.Shapes([None, shapely.Polygon()]), r.Pins([None], ["nowhere"])]),
    )
    assert list(page.pictures) == ["a", "b", "c"]


def test_a_hole_is_left_unfilled_whichever_way_it_runs():
    ring = shapely.Polygon(
        shapely.box(0, 0, 1, 1).exterior, [shapely.box(0.3, 0.3, 0.7, 0.7).exterior]
    )
    canvas = FigureCanvasAgg(Figure((1, 1), 100))
    r.Shapes([ring], "#ff0000").draw(canvas.figure.add_axes((0, 0, 1, 1)), 1)
    canvas.draw()
    green = np.asarray(canvas.buffer_rgba())[50, :, 1]
    assert (green[15], green[50]) == (0, 255)


def test_threads_and_other_plugins_styles_change_nothing():
    chart = r.Chart("", "x", "y", [r.Series("", [1, 2], [3, 4])])
    alone = chart.image(Progress(), "svg")
    with matplotlib.rc_context({"text.usetex": True}), ThreadPoolExecutor(3) as pool:
        assert set(pool.map(chart.image, [Progress()] * 3, ["svg"] * 3)) == {alone}
        assert matplotlib.rcParams["text.usetex"]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match="Choose another file"):
        r.write_report(tmp_path, r.Report("Title", ["Answer"]), Progress())


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (formats.share, 0.9999, ">99.9%"),
        (formats.share, 1.0, "100.0%"),
        (formats.share, 0.0001, "<0.1%"),
        (formats.minutes, np.inf, "–"),
        (formats.minutes_change, -0.0001, "0 s"),
        (formats.minutes_change, -0.25, "−15 s"),
        (formats.amount, 101355.4, "101,355"),
        (formats.amount, 0.012345, "0.0123"),
        (formats.amount, 10.001, "10"),
        (formats.amount_change, 2.5, "+2.5"),
    ],
)
def test_formats(write, value, text):
    assert write(value) == text
