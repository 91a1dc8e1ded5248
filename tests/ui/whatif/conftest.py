import sys

import pytest

from firecover.tests.support.whatif import strip_town, the_desktop


@pytest.fixture
def desktop(qgis_app, monkeypatch):
    """An empty dock. An exception in any of its slots fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    window = the_desktop()
    window.project.clear()
    window.load()
    yield window
    said = window.dock.notice.text() if window.dock is not None else ""
    window.shut()
    if raised:
        raise raised[0]
    assert "fault of its own" not in said


@pytest.fixture
def town(desktop):
    """The dock, running on ``strip_town``."""
    desktop.begin(strip_town())
    return desktop
