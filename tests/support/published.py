"""Readers for the published location problems, with their best known values."""

import csv

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist


def or_library(data, number):
    """The distances and the count of one of Beasley's 40 p-median graphs."""
    numbers = np.array((data / f"or-library/pmed{number}.txt").read_text().split(), dtype=int)
    lengths = np.zeros((numbers[0], numbers[0]))
    for one, other, length in numbers[3:].reshape(-1, 3):
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return shortest_path(lengths, method="D"), int(numbers[2])


def or_library_optima(data, name):
    """By number, from ``pmedopt.txt`` or ``pcenter_opt.txt``."""
    lines = [line.split() for line in (data / "or-library" / name).read_text().splitlines()]
    return {int(x[0][4:]): int(x[1]) for x in lines if x and x[0].startswith("pmed")}


def set_cover(data, name):
    """Times of 0 where a column covers a row and infinity elsewhere, and the columns' costs."""
    numbers = iter(map(int, (data / "or-library" / name).read_text().split()))
    times = np.full((next(numbers), next(numbers)), np.inf)
    costs = np.array([next(numbers) for _ in range(times.shape[1])])
    for row in times:
        row[[next(numbers) - 1 for _ in range(next(numbers))]] = 0
    return times, costs


def set_cover_optima(data):
    return {row["instance"]: int(row["optimum"]) for row in _rows(data / "or-library/scp_opt.csv")}


def tsplib(data, name, rounded=True):
    text = (data / f"tsplib/{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    _, x, y = np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3).T
    distances = np.hypot(x - x[:, None], y - y[:, None])
    return np.floor(distances) if rounded else distances


def tsplib_values(data):
    rows = _rows(data / "tsplib/pmedian_values.csv")
    return {(row["instance"], int(row["p"])): int(row["value"]) for row in rows}


def max_cover(data, city):
    """Metres along great circles between all of a borough's points, and their people."""
    latitude, longitude, people = np.loadtxt(
        data / f"max-cover/{city}.csv", delimiter=",", skiprows=1
    ).T
    up, round_ = np.radians(latitude), np.radians(longitude)
    xyz = np.c_[np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)]
    meters = cdist(xyz / 2, xyz / 2)
    np.arcsin(meters, out=meters)
    meters *= 2 * 6_378_100
    return meters, people


def max_cover_values(data):
    rows = _rows(data / "max-cover/values.csv")
    return [(r["city"], int(r["count"]), int(r["radius_m"]), int(r["best_known"])) for r in rows]


def san_francisco(data):
    """Metres from 16 sites to 205 tracts, and the tracts' people."""
    folder = data / "san-francisco"
    people = {row["NAME"]: float(row["POP2000"]) for row in _rows(folder / "tracts.csv")}
    sites = [row["NAME"] for row in _rows(folder / "sites.csv")]
    metres = {
        (row["DestinationName"], row["name"]): float(row["distance"])
        for row in _rows(folder / "distances.csv")
    }
    table = [[metres[tract, site] for site in sites] for tract in people]
    return np.array(table), np.array(list(people.values()))


def _rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))
