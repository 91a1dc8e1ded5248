"""The dock's report, document and print layouts."""

from dataclasses import replace

import pytest
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
)

from firecover.processing.styles.layouts import add_layouts
from firecover.study.scenarios.scenario import Kind, Scenario
from firecover.tests.support.report import Page, number
from firecover.tests.support.whatif import street_edit, wait_until

NASTY = "<b>[% 1 + 1 %] {x} $a$"


def add(town, name, scenario):
    town.session.book.add(scenario, name)
    town.session.book_changed()
    town.settle()


def written(town, ask):
    advisor = town.dock.advisor
    advisor.exported.disconnect()  # which would open the file
    ask(advisor)
    wait_until(lambda: not advisor.exporting.busy)


def test_the_report_names_and_draws_the_barrier_that_causes_its_losses(town, tmp_path):
    barrier = street_edit(town.session.engine, Kind.BARRIER, (1100, -500), (1100, 500))
    add(town, "Flood", Scenario(streets=(replace(barrier, name=NASTY),)))
    written(town, lambda advisor: advisor.export(tmp_path / "r.html"))
    page = Page(tmp_path / "r.html")
    assert f"The streets change: {NASTY}. Closed: " in page.text
    assert NASTY in page.pictures["Gains and losses in the first unit's travel time"]
    assert number(page.headlines["Mean"]) == pytest.approx(town.mean, abs=0.5 / 60)
    assert town.mean > 1.5


def test_the_document_holds_every_scenario_and_recommends_the_one_chosen(town, tmp_path):
    west, east = town.session.engine.roster.sites
    add(town, "No East", Scenario().set_open(east, False))
    add(town, NASTY, Scenario().set_open(west, False))
    town.dock.compare.publish.click()
    assert town.dock.compare.document.recommended.currentText() == NASTY
    town.dock.compare.document.reject()
    written(town, lambda advisor: advisor.document(tmp_path / "d.pdf", "", "No East"))
    page = Page(tmp_path / "d.html")
    assert "Recommendation: Close East." in page.text
    assert "That is worse than today" in page.text
    means = next(row for row in page.tables["The options side by side"] if row["Figure"] == "Mean")
    assert [means[name] for name in ("Today", "No East", NASTY)] == ["1:30", "3:50", "2:10"]
    assert (tmp_path / "d.pdf").read_bytes().startswith(b"%PDF")


def test_a_scenario_with_no_station_is_named_and_nothing_is_written(town, tmp_path):
    west, east = town.session.engine.roster.sites
    add(town, "Nobody", Scenario().set_open(east, False).set_open(west, False))
    said = []
    town.session.said.connect(lambda text, _: said.append(text))
    written(town, lambda advisor: advisor.document(tmp_path / "d.pdf", "", ""))
    assert "Nobody: " in said[-1]
    assert not list(tmp_path.glob("d.*"))


def test_layouts_outlive_the_study_and_the_atlas_has_a_page_for_each_station(town):
    coverage, *_, atlas = add_layouts(town.project, NASTY)
    town.session.stop()
    town.settle()
    kinds = {type(item) for item in coverage.items()}
    assert {QgsLayoutItemLegend, QgsLayoutItemScaleBar} <= kinds
    assert all(layer.featureCount() for layer in coverage.referenceMap().layers())
    (model,) = (item.model() for item in coverage.items() if isinstance(item, QgsLayoutItemLegend))
    nodes = [
        node for layer in model.rootGroup().findLayers() for node in model.layerLegendNodes(layer)
    ]
    assert nodes
    assert not any("(print)" in node.data(0) for node in nodes)

    def texts(layout):
        labels = (item for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
        return {label.currentText().replace("\u200b", "") for label in labels}

    assert f"{NASTY}: Coverage and first due" in texts(coverage)
    assert atlas.atlas().beginRender()
    assert atlas.atlas().count() == 2
    for page, name in enumerate(("West", "East")):
        atlas.atlas().seekTo(page)
        assert name in texts(atlas)
        picture = QgsLayoutExporter(atlas).renderPageToImage(0, dpi=30)
        colours = {
            picture.pixelColor(x, y).name() for x in range(20, 250, 3) for y in range(40, 230)
        }
        assert {"#b3d4ea", "#fbe3b8"} <= colours
    atlas.atlas().endRender()


def test_a_long_note_ends_above_the_map(town):
    note = "The streets change, and the expected mean goes from 2:59 to 3:02. " * 8
    layout, *_ = add_layouts(town.project, "Flood", note)
    (label,) = (
        item
        for item in layout.items()
        if isinstance(item, QgsLayoutItemLabel) and note in item.text()
    )
    box, frame = label.sceneBoundingRect(), layout.referenceMap()
    assert box.bottom() < frame.sceneBoundingRect().top() + 1
    frame.setVisibility(False)
    fitted = QgsLayoutExporter(layout).renderPageToImage(0, dpi=60)
    label.attemptResize(QgsLayoutSize(label.rect().width(), 100))
    assert QgsLayoutExporter(layout).renderPageToImage(0, dpi=60) == fitted
