"""Requests past a stated size are refused before their memory is taken."""

import json
import os

import pytest

from firecover.tests.support.outside import Outside

SCRIPT = """
import json, resource, numpy as np
from firecover.tests.support.qgis import make_layer, run
from firecover.tests.support.towns import grid_zones, road
points = make_layer(np.random.default_rng(0).uniform(0, 1000, (20_000, 2)).tolist())
few, zones = make_layer([(x, 0) for x in range(400)]), grid_zones()
many = make_layer([(x, 0) for x in range(5000)])
county = make_layer(["POLYGON ((0 0, 9e4 0, 0 9e4, 0 0))"])
run("minimizetraveltime", DEMAND=zones, COUNT=2)
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 300_000_000,) * 2)
said = {}
for label, name, outputs, inputs in [
    ("pairs", "traveltimes", [], dict(DEMAND=points, NETWORK=road())),
    ("busy", "availability", [], dict(DEMAND=points, SITES=many)),
    ("balance", "balanceworkload", [], dict(DEMAND=points, SITES=many, COUNT=9)),
    ("rows", "traveltimes", ["OUTPUT"], dict(DEMAND=points, SITES=few)),
    ("cells", "demandzones", ["OUTPUT"], dict(DEMAND=zones, METHOD=1, CELL_SIZE=0.1)),
    ("raster", "achievability", [], dict(DEMAND=zones, CELL_SIZE=0.2)),
    ("grid", "candidatesites", ["OUTPUT"], dict(SOURCE=1, AREA=county, SPACING=1)),
    ("memory", "minimizetraveltime", [], dict(DEMAND=points, SITES=many)),
]:
    try:
        run(name, *outputs, **inputs)
    except Exception as error:
        said[label] = str(error)
print(json.dumps(said))
"""


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    done = Outside(tmp_path_factory.mktemp("capped")).python(
        SCRIPT, PYTHONPATH=os.environ["PYTHONPATH"]
    )
    return json.loads(done.stdout)


def test_too_many_pairs_come_with_an_estimate_and_a_way_to_shrink(said):
    assert "20,000 zones by 20,000 sites would need about 1.6 GB" in said["pairs"]
    assert "at most 6,000 sites" in said["pairs"]
    assert "8,000,000 rows" in said["rows"]


@pytest.mark.parametrize("label", ["cells", "raster", "grid", "busy", "balance"])
def test_other_sizes_are_refused_before_memory_runs_out(said, label):
    assert any(word in said[label] for word in ("limit", "most")), said[label]
    assert "Memory ran out" not in said[label]
    assert "Traceback" not in said[label]


def test_running_out_of_memory_within_the_limits_is_a_message(said):
    assert "Memory ran out" in said["memory"]
    assert "Traceback" not in said["memory"]
