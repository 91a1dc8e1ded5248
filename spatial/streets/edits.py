"""What editing tools do to a stored network, which copy attributes whatever becomes of the line."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints, Objects
from .links import LOOSE, end_points
from .segments import best_of_each, groups

APART_METERS = 5.0
"""Ends that lie further apart than this are not one junction, whatever their numbers say."""


def split_shares(nodes: Ints, meters: Floats, length: Floats, row: Ints) -> Floats:
    """Each line's share of the link whose attributes it carries: 1, unless a user has split it.

    QGIS copies all attributes to both halves. They are known by their lengths, which add up to the
    stated one. The parts of a multipart line share their feature's time too.
    """
    share = length / np.bincount(row, length)[row]
    short = np.flatnonzero((share == 1) & (length < 0.999 * meters) & (nodes != LOOSE).all(axis=1))
    if len(short):
        keys = np.c_[nodes[short], meters[short]]
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        total = np.bincount(group, length[short])[group]
        split = np.isclose(total, meters[short], rtol=0.005)
        share[short[split]] = (length[short] / total)[split]
    return share


def part_scattered_nodes(lines: Objects, nodes: Ints) -> tuple[Ints, Bools]:
    """The nodes (links × 2) with each number in one place only, and the links that this changed.

    Merging two networks, and copying, reversing or cutting a link, leave one number in several
    places, between which a trip would take no time. Each place gets a number of its own, and an
    end of such a link that is alone with its number becomes ``LOOSE``.
    """
    node, xy = nodes.T.flatten(), end_points(lines)
    ends = np.flatnonzero(node != LOOSE)
    first = ends[best_of_each(node[ends])]
    home = np.zeros((node.max() + 1, 2))
    home[node[first]] = xy[first]
    far = ends[np.hypot(*(xy[ends] - home[node[ends]]).T) > APART_METERS]
    scattered = np.isin(node, node[far])
    changed = scattered.reshape(2, -1).any(axis=0)
    if changed.any():
        tree = cKDTree(np.c_[xy[scattered], node[scattered] * 2 * APART_METERS])
        pairs = tree.query_pairs(APART_METERS, output_type="ndarray")
        node[scattered] = node.max() + 1 + groups(scattered.sum(), *pairs.T)
        alone = np.bincount(node - LOOSE)[node - LOOSE] == 1
        node[alone & np.tile(changed, 2)] = LOOSE
    return node.reshape(2, -1).T, changed
