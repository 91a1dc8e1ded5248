"""Many-to-many travel times beside OSRM, SciPy and NetworkX.

scripts/bench routing [porto] [growth] [all-networkx]
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from .harness import in_fresh_process, print_machine, print_row, timed

SITES, ZONES, NETWORKX_SITES = 2000, 10_000, 100


def points_beside(network, seed=0):
    import shapely

    random = np.random.default_rng(seed)
    lines = network.lines[random.choice(len(network), SITES + ZONES)]
    spots = shapely.line_interpolate_point(lines, random.random(len(lines)), normalized=True)
    return shapely.get_coordinates(spots) + random.normal(0, 15, (len(lines), 2))


def save_porto(folder):
    from firecover.common.progress import Progress
    from firecover.processing.layers.reading import read_features
    from firecover.study.streets.network import read_network
    from firecover.tests.support.data import DATA
    from firecover.tests.support.towns import porto_network

    layer = porto_network()
    read = read_network(read_features(layer, layer.transformContext(), Progress()))
    (Path(folder) / "network").write_bytes(pickle.dumps(read.network))
    degrees = read.frame.xy_to(points_beside(read.network), read.frame.degrees)
    np.save(Path(folder) / "degrees.npy", degrees)
    shutil.copyfile(DATA / "porto" / "porto.osm.pbf", Path(folder) / "porto.osm.pbf")


def save_generated(folder, side):
    """A shaken lattice that lacks a third of its side streets, with main roads and motorways."""
    import shapely

    from firecover.spatial.streets.links import loose_links

    random, node = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    xy = 100 * (np.c_[np.divmod(node.ravel(), side)] + random.uniform(-0.3, 0.3, (node.size, 2)))
    pairs = np.vstack([np.c_[grid[:, :-1].ravel(), grid[:, 1:].ravel()] for grid in (node, node.T)])
    line = np.tile(np.repeat(np.arange(side), side - 1), 2)
    kmh = np.select([line % 64 == 0, line % 8 == 0], [90, 50], 30)
    back = kmh * ((kmh > 30) | (random.random(len(kmh)) > 0.2))
    kept = (kmh > 30) | (random.random(len(kmh)) > 0.38)
    links = loose_links(shapely.linestrings(xy[pairs[kept]]), kmh[kept], back[kept])
    network = replace(links, from_node=pairs[kept, 0], to_node=pairs[kept, 1])
    (Path(folder) / "network").write_bytes(pickle.dumps(network))


def ours(folder):
    """From a network and bare points to the matrix."""
    from firecover.common.progress import Progress
    from firecover.spatial.routing.travel import Streets, StreetTravel

    network = pickle.loads((Path(folder) / "network").read_bytes())
    xy = points_beside(network)
    with timed() as clock:
        travel = StreetTravel(Streets(network), access_speed=0, max_snap=5000)
        sites, zones = travel.join(xy[:SITES], leaving=True), travel.join(xy[SITES:])
        times = travel.minutes(sites, zones, Progress())
    np.save(Path(folder) / "times.npy", times)
    (Path(folder) / "places").write_bytes(pickle.dumps((travel.exits(sites), zones)))
    return clock.seconds, clock.cpu, network.node_count, len(network)


def osrm_preparing(folder):
    """From the PBF to a contraction hierarchy, with OSRM's own profile for cars."""
    import osrm

    profile = Path(osrm.__file__).parent / "share" / "profiles" / "car.lua"
    with timed() as clock:
        for step in (["extract", "-p", profile, "porto.osm.pbf"], ["contract", "porto.osrm"]):
            command = [sys.executable, "-m", "osrm", *step]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return version("osrm-bindings"), clock.seconds, clock.cpu


def osrm_table(folder):
    """In this process, with no server. The answer stays in OSRM's own form."""
    import osrm

    engine = osrm.OSRM(
        storage_config=f"{folder}/porto.osrm", algorithm="CH", use_shared_memory=False
    )
    question = osrm.TableParameters(
        coordinates=list(map(tuple, np.load(Path(folder) / "degrees.npy").tolist())),
        sources=list(range(SITES)),
        destinations=list(range(SITES, SITES + ZONES)),
        annotations=["duration"],
        generate_hints=False,
    )
    with timed() as clock:
        table = engine.Table(question)
    durations = table["durations"]
    assert (len(durations), len(durations[0])) == (SITES, ZONES)
    return version("osrm-bindings"), clock.seconds, clock.cpu


def networkx(folder, count):
    import networkx as nx
    from scipy import sparse

    from firecover.tests.support.graphs import networkx_times, split_graph

    network = pickle.loads((Path(folder) / "network").read_bytes())
    exits, zones = pickle.loads((Path(folder) / "places").read_bytes())
    graph, spots, ends = split_graph(network, exits.spots, zones)
    starts = [f"site {site}" for site in range(SITES)]  # a few have more than one way out
    graph.add_weighted_edges_from(zip(np.take(starts, exits.site), spots, exits.costs))
    number = {node: place for place, node in enumerate(graph)}
    sparse.save_npz(Path(folder) / "graph.npz", sparse.csr_matrix(nx.to_scipy_sparse_array(graph)))
    np.savez(Path(folder) / "ends.npz", *([number[n] for n in nodes] for nodes in (starts, ends)))
    with timed() as clock:
        times = networkx_times(graph, starts[:count], ends)
    scale = SITES / count
    return nx.__version__, clock.seconds * scale, clock.cpu * scale, differences(folder, times)


def scipy(folder):
    import scipy
    from scipy.sparse import csgraph, load_npz

    graph = load_npz(Path(folder) / "graph.npz")
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    starts, ends = np.load(Path(folder) / "ends.npz").values()
    with timed() as clock:
        parts = [csgraph.dijkstra(graph, indices=some)[:, ends] for some in np.split(starts, 20)]
    return scipy.__version__, clock.seconds, clock.cpu, differences(folder, np.vstack(parts).T)


def differences(folder, theirs):
    """How many times differ by more than 0.0001 min, of how many."""
    own = np.load(Path(folder) / "times.npy")[:, : theirs.shape[1]]
    return f"{(~np.isclose(own, theirs, rtol=0, atol=1e-4)).sum():,} of {theirs.size:,}"


def porto(folder, networkx_sites):
    in_fresh_process(save_porto, folder)
    (own, own_cpu, junctions, links), peak = in_fresh_process(ours, folder)
    print(f"Porto: {junctions:,} junctions, {links:,} links; {SITES:,} sites, {ZONES:,} points\n")
    titles = "Seconds", "CPU seconds", "Times ours (CPU)", "Peak MB", "Times off by over 0.0001 min"
    print_row("", *titles, header=True)
    print_row("Fire Cover", f"{own:.2f}", f"{own_cpu:.2f}", "", f"{peak:.0f}", "")
    with_osrm = {"python": os.environ.get("FIRECOVER_OSRM_PYTHON")}
    for name, call, options in (
        ("OSRM {}, preparing", (osrm_preparing, folder), with_osrm),
        ("OSRM {}, the table", (osrm_table, folder), with_osrm),
        ("NetworkX {}", (networkx, folder, networkx_sites), {}),
        ("SciPy {}", (scipy, folder), {}),
        ("SciPy {}", (scipy, folder), {"peer": True}),
    ):
        if options is with_osrm and not options["python"]:
            why = "Not run: set FIRECOVER_NEW_PYTHON to a Python 3.12 or later"
            print_row(name.replace(" {}", ""), why, *[""] * 4)
            continue
        (release, seconds, cpu, *off), peak = in_fresh_process(*call, **options)
        ratio = f"{seconds / own:.1f} ({cpu / own_cpu:.1f})"
        memory = "" if osrm_preparing in call else f"{peak:.0f}"  # which its children use
        print_row(name.format(release), f"{seconds:.1f}", f"{cpu:.1f}", ratio, memory, *off or [""])


def growth(folder):
    print_row("Junctions", "Links", "Seconds", "Peak MB", header=True)
    for side in (252, 797):
        in_fresh_process(save_generated, folder, side)
        (seconds, _, junctions, links), peak = in_fresh_process(ours, folder)
        print_row(f"{junctions:,}", f"{links:,}", f"{seconds:.2f}", f"{peak:.0f}")


if __name__ == "__main__":
    cases = set(sys.argv[1:]) - {"all-networkx"} or {"porto", "growth"}
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        if "porto" in cases:
            porto(scratch, SITES if "all-networkx" in sys.argv else NETWORKX_SITES)
        if "growth" in cases:
            print()
            growth(scratch)
