import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import Feedback, run


class CancelsTheSearch(Feedback):
    def setProgressText(self, text):
        if text == "Choosing stations":
            self.cancel()


@pytest.mark.parametrize(
    "name",
    [
        "minimizetraveltime",
        "minimizestations",
        "maximizecoverage",
        "minimizeworsttime",
        "tradeoffcurve",
    ],
)
def test_cancel_during_the_search_writes_nothing(ribbon, tmp_path, name):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, **ribbon, STATIONS=tmp_path / "stations.gpkg", feedback=CancelsTheSearch())
    assert not list(tmp_path.iterdir())
