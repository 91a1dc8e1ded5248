import os

import pytest

from firecover.tests.support.data import DATA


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
