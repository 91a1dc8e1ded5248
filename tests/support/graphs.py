"""Random street networks, and their travel times by NetworkX."""

from dataclasses import replace

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import Delaunay

from firecover.spatial.routing.joining import Places
from firecover.spatial.streets.links import loose_links


def random_network(seed, junctions=60, *, kept=0.6, one_way=0.3, size=3000.0):
    """Straight streets between random junctions, some one-way and some doubled."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, size, (junctions, 2))
    triangles = Delaunay(xy).simplices
    pairs = np.unique(np.sort(np.c_[triangles.ravel(), np.roll(triangles, 1, 1).ravel()]), axis=0)
    pairs = random.permuted(pairs[random.random(len(pairs)) < kept], axis=1).astype(np.int64)
    pairs = np.vstack([pairs, pairs[:3]])
    forward, back = random.choice([20, 30, 50, 80], (2, len(pairs)))
    back[random.random(len(pairs)) < one_way] = 0
    links = loose_links(shapely.linestrings(xy[pairs]), forward, back)
    return replace(links, from_node=pairs[:, 0], to_node=pairs[:, 1])


def random_places(network, count, seed):
    """Spots on the links. They are whole hundredths along them, so that some coincide."""
    random = np.random.default_rng(seed)
    link = random.choice(np.flatnonzero(network.meters > 60), count)
    along = random.integers(0, 101, count) / 100
    spots = shapely.line_interpolate_point(network.lines[link], along, normalized=True)
    return Places(shapely.get_coordinates(spots), link, along, np.zeros(count))


def split_graph(network, *groups):
    """A NetworkX graph with its links cut at the places, and each group's nodes in it."""
    stops = {}

    def node(link, along):
        ends = {0.0: network.from_node[link], 1.0: network.to_node[link]}
        return int(ends[along]) if along in ends else (link, along)

    for places in groups:
        for link, along in zip(places.link.tolist(), places.along.tolist()):
            stops.setdefault(link, set()).add(along)
    graph = nx.DiGraph()
    for link in range(len(network)):
        cuts = sorted({0.0, 1.0, *stops.get(link, ())})
        for start, end in zip(cuts, cuts[1:]):
            a, b = node(link, start), node(link, end)
            graph.add_nodes_from([a, b])
            for u, v, whole in ((a, b, network.min_fwd[link]), (b, a, network.min_back[link])):
                minutes = float(whole * (end - start))
                if minutes < graph.get_edge_data(u, v, {"weight": np.inf})["weight"]:
                    graph.add_edge(
                        u, v, weight=minutes, meters=network.meters[link] * (end - start)
                    )
    return graph, *([node(*p) for p in zip(g.link.tolist(), g.along.tolist())] for g in groups)


def networkx_times(graph, starts, ends):
    """Ends × starts."""
    fields = (nx.single_source_dijkstra_path_length(graph, start) for start in starts)
    return np.array([[field.get(end, np.inf) for end in ends] for field in fields]).T
