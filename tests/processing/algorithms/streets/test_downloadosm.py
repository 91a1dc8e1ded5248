"""The real OSMnx, in its child process, against a server on loopback."""

import base64
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013
from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from firecover.common.resources import version
from firecover.spatial.streets.download import request
from firecover.spatial.streets.download.manners import alone
from firecover.tests.support.osm_server import serving
from firecover.tests.support.qgis import Feedback, column, make_layer, rows, run
from firecover.tests.support.streets import METERS_PER_DEGREE, osm_elements, osm_xml

EXTENT = "0,0.01,-0.005,0.005 [EPSG:4326]"
TOWN = osm_elements(
    ([(0, 0), (500, 0), (1000, 0)], {"highway": "primary", "name": 'A & "B"', "maxspeed": "60"}),
    ([(500, 0), (500, 200), (500, 400)], {"highway": "service", "access": "private"}),
    ([(1000, 0), (1000, 300)], {"highway": "residential", "oneway": "-1", "bridge": "yes"}),
    ([(0, 0), (0, 300)], {"highway": "residential", "maxheight": "2"}),
    (
        [(100, 50), (140, 50), (140, 90), (100, 90), (100, 50)],
        {"building": "yes", "amenity": "hospital", "name": "General", "building:levels": "6"},
    ),
    node_tags={(500, 200): {"barrier": "bollard"}, (500, 400): {"amenity": "fire_station"}},
)
LINKS = 8
"""Five are open. The low road is closed, and so is a stub on each side of the bollard."""
PLACE = {
    "display_name": "Ember, Nowhere",
    "importance": 0.5,
    "lat": "0",
    "lon": "0.005",
    "boundingbox": ["-0.005", "0.005", "0", "0.01"],
    "geojson": shapely.geometry.mapping(shapely.box(0, -0.005, 0.01, 0.005)),
}


PUBLISHED = request.GAP, request.PAUSES
FREE = "Connected as: 1\nRate limit: 2\n2 slots available now.\n"
TAKEN = "Rate limit: 2\n" + "".join(
    f"Slot available after: 2026-01-01T00:00:00Z, in {seconds} seconds.\n" for seconds in (40, 1)
)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(request, "GAP", 0)
    monkeypatch.setattr(request, "PAUSES", (0.1, 0.1))
    with serving(TOWN, [PLACE]) as server:
        yield server


def download(server, *outputs, **parameters):
    where = {} if {"PLACE", "AREA"} & set(parameters) else {"EXTENT": EXTENT}
    settings = {**server.parameters, "REFRESH": True, **where, **parameters}
    return run("downloadosm", "OUTPUT", *outputs, **settings)


def test_a_place_gives_the_network_of_its_file_and_is_cached(server, tmp_path):
    outputs = "STATIONS", "HAZARDS", "BUILDINGS"
    result = download(server, *outputs, PLACE="Ember", OSM_FILE=tmp_path / "kept.osm")
    (tmp_path / "town.osm").write_text(osm_xml(TOWN))
    for name in ("town.osm", "kept.osm"):
        from_file = run("networkfromosm", "OUTPUT", INPUT=tmp_path / name)
        assert rows(result["OUTPUT"]) == rows(from_file["OUTPUT"])
    assert result["LINK_COUNT"] == LINKS
    assert "Ember, Nowhere" in result.log
    assert column(result["STATIONS"], "kind") == ["fire_station"]
    assert rows(result["HAZARDS"]) == [{"name": "General", "kind": "hospital", "osm_id": "way/5"}]
    assert column(result["BUILDINGS"], "levels") == [6]
    assert {path.partition("?")[0] for path, _, _ in server.requests} == {
        "/search",
        "/api/interpreter",
    }

    server.requests.clear()
    again = download(server, "STATIONS", PLACE="Ember", REFRESH=False)
    assert (again["LINK_COUNT"], again["STATIONS"].featureCount(), server.requests) == (
        LINKS,
        1,
        [],
    )


def test_a_layer_is_buffered_and_a_busy_server_is_tried_again(server):
    server.script = [(429, "", {"Retry-After": 0})]
    server.elements = [element for element in TOWN if "amenity" not in element["tags"]]
    zones = make_layer(["POLYGON((0 0, 1000 0, 1000 1000, 0 1000, 0 0))"], "zones", "EPSG:3857")
    result = download(server, "STATIONS", AREA=zones, BUFFER=2000)
    assert len(server.requests) == 4
    assert 'nothing for "Fire stations"' in result.log
    outline = re.search(r"poly:'([^']*)'", server.requests[0][1])[1]
    meters = np.array(outline.split(), dtype=float).reshape(-1, 2)[:, ::-1] * METERS_PER_DEGREE
    # OSMnx adds 500 m of its own.
    assert [*meters.min(axis=0), *meters.max(axis=0)] == approx([-2500] * 2 + [3500] * 2, abs=15)


@pytest.mark.parametrize(
    ("script", "parameters", "words"),
    [
        ([(429, "", {"Retry-After": 0})] * 3, {}, "rate limiting"),
        ([(504, "", {"Retry-After": 999})], {}, "too busy.*17 minutes"),
        ([(502, "", {})] * 3, {}, r"out of order \(HTTP 502\). Try again later"),
        ([(406, "", {})], {}, "turns this computer away"),
        ([(200, {"elements": TOWN[:3], "remark": "Query timed out"}, {})], {}, "part-way"),
        ([(200, {"elements": []}, {})] * 2, {}, "no streets in this area"),
        ([(200, "<html>Sign in</html>", {})], {}, "not OpenStreetMap data"),
        ([(200, {"elements": None}, {})], {}, "not OpenStreetMap data"),
        ([(200, {"elements": [{"type": "node", "id": 1}]}, {})], {}, "not OpenStreetMap data"),
        ([(200, [{"lat": "1"}], {})], {"PLACE": "Atlantis"}, "not OpenStreetMap data"),
        ([None], {"TIMEOUT": 1}, "timed out after 1 s"),
        ([(200, [], {})], {"PLACE": "Atlantis"}, "No place called 'Atlantis'"),
    ],
)
def test_failures_are_explained(server, script, parameters, words):
    server.script = list(script)
    with pytest.raises(QgsProcessingException, match=words):
        download(server, **parameters)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"EXTENT": "0,9,0,9 [EPSG:4326]"}, "km²"),
        ({"EXTENT": None}, "exactly one"),
        ({"EXTENT": "500000,501000,5000000,5001000"}, "not on the Earth"),
        ({"OVERPASS_URL": "127.0.0.1/api"}, "not a server's address"),
    ],
)
def test_bad_requests_are_refused_before_any_is_sent(server, parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        download(server, **parameters)
    assert not server.requests


def test_cancel_ends_a_download_that_is_waiting(server):
    server.script = [None]
    feedback = Feedback()
    feedback.isCanceled = server.asked.is_set
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        download(server, feedback=feedback)


def test_a_slot_is_awaited_and_requests_are_spaced_and_signed(server, monkeypatch):
    monkeypatch.setattr(request, "GAP", PUBLISHED[0])
    server.statuses = [TAKEN, FREE, FREE]
    log = download(server, TIMEOUT=77).log
    times, pages = zip(*server.heard)
    assert pages == ("status", "status", "interpreter", "status", "interpreter")
    assert (times[1] - times[0] >= 1, times[4] - times[2] >= 1) == (True, True)
    assert "no free slot for this computer. Waiting 2 s" in log
    for _, query, headers in server.requests:
        assert headers["User-Agent"].startswith(f"FireCover/{version()} ")
        assert query.startswith("data=[out:json][timeout:77];")


def test_after_429_nothing_is_sent_for_30_seconds_even_by_a_new_run(server, monkeypatch):
    monkeypatch.setattr(request, "PAUSES", PUBLISHED[1])
    server.script = [(429, "", {"Retry-After": 1})]
    waits = []
    for _ in range(2):
        feedback = Feedback()
        feedback.isCanceled = lambda feedback=feedback: "Waiting" in feedback.log
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            download(server, feedback=feedback)
        waits.append(int(re.search(r"rate limiting.*Waiting (\d+) s", feedback.log)[1]))
    assert (waits[0], 5 < waits[1] <= 30, len(server.requests)) == (30, True, 1)


def test_a_large_download_outlasts_many_refusals_and_goes_on_after_breaking_off(server):
    large, good = (
        {"EXTENT": "0,0.6,0,0.6 [EPSG:4326]", "REFRESH": False},
        (200, {"elements": TOWN}, {}),
    )
    server.script = [(504, "", {}), good] * 4 + [None]
    with pytest.raises(QgsProcessingException, match="timed out"):
        download(server, TIMEOUT=1, **large)
    arrived = {query.partition(";")[2] for _, query, _ in server.requests[:8]}
    server.requests.clear()
    result = download(server, TIMEOUT=60, **large)
    assert (result["LINK_COUNT"], len(arrived)) == (LINKS, 4)
    assert "Going on from the 4 parts" in result.log
    assert server.requests
    assert not arrived & {query.partition(";")[2] for _, query, _ in server.requests}


def test_one_download_waits_for_another(qgis_app, server):
    feedback = Feedback()
    feedback.isCanceled = lambda: "one at a time" in feedback.log
    cache = Path(QgsApplication.qgisSettingsDirPath()) / "firecover" / "downloads"
    with alone(cache), pytest.raises(QgsProcessingException, match="Cancelled"):
        download(server, feedback=feedback)
    assert not server.heard


@pytest.mark.parametrize(("exempt", "qgis_4"), [(False, False), (True, False), (False, True)])
def test_the_proxy_of_qgis_is_used_except_for_its_exemptions(qgis_app, server, exempt, qgis_4):
    settings = QgsSettings()
    with serving(TOWN) as proxy:
        values = {
            "proxyEnabled": True,
            "proxyType": "HttpProxy",
            "proxyHost": "127.0.0.1",
            "proxyPort": proxy.server_port,
            "proxyUser": "chief",
            "proxyPassword": "p@ss:/",
            "noProxyUrls": [server.url] * exempt,
        }
        for key, value in values.items():
            renamed = re.sub("[A-Z]", lambda capital: f"-{capital[0].lower()}", key)
            settings.setValue(f"proxy/{renamed if qgis_4 else key}", value)
        try:
            assert download(server)["LINK_COUNT"] == LINKS
        finally:
            settings.remove("proxy")
    assert (bool(server.requests), bool(proxy.requests)) == (exempt, not exempt)
    for _, _, headers in proxy.requests:
        assert base64.b64decode(headers["Proxy-Authorization"].split()[1]) == b"chief:p@ss:/"


def test_plan_stations_downloads_the_streets_of_its_zones(server):
    zones = make_layer([(0, 0), (1000, 0), (500, 100)], "zones", "EPSG:3857")
    address = server.parameters["OVERPASS_URL"]
    result = run(
        "planstations", "STREETS_USED", DEMAND=zones, DOWNLOAD=True, OVERPASS_URL=address, COUNT=1
    )
    assert (result["STREETS_USED"].featureCount(), result["UNREACHED_COUNT"]) == (LINKS, 0)
