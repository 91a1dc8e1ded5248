import os

import pytest

from firecover.tests.support.data import DATA


def pytest_collection_modifyitems(items):
    """CI shares out by these marks the slow tests, which do not turn on the version of QGIS."""
    for item in items:
        for fixture, mark in (("data", "real_data"), ("plain_python", "plain_python")):
            if fixture in item.fixturenames:
                item.add_marker(mark)


@pytest.fixture(scope="session")
def plain_python():
    """One without QGIS."""
    return os.environ["FIRECOVER_PLAIN_PYTHON"]


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Without it a test skips, except in CI, where it fails."""
    if not DATA.is_dir():
        reason = f"no real data in {DATA}; set FIRECOVER_DATA to its folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return DATA


@pytest.fixture(scope="session")
def qgis_app():
    """Real QGIS, with the plugin's provider loaded."""
    from firecover.tests.support.qgis import start

    return start()


@pytest.fixture(scope="session", autouse=True)
def no_public_servers():
    from firecover.tests.support.osm_server import keep_downloads_on_loopback

    with pytest.MonkeyPatch.context() as monkeypatch:
        keep_downloads_on_loopback(monkeypatch)
        yield
