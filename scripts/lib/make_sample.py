"""Generates Emberford, the fictional sample town in resources/sample.

    scripts/python scripts/lib/make_sample.py [FOLDER]

The streets are a lattice that is straight in the centre and ever more bent outside it. The town
lies in the open Atlantic, so that nobody takes it for a real place.
"""

import csv
import json
import sys
import xml.etree.ElementTree as ET
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from osgeo import osr
from scipy import sparse
from scipy.sparse import csgraph

SEED, EPSG, ORIGIN, BLOCK = 7, 32626, np.array([500_000.0, 4_990_000.0]), 150.0
COLUMNS, ROWS = range(-30, 31), range(-24, 19)
MAIN = 6  # every sixth street is a main road
BRIDGES, OVERPASSES, JUNCTIONS = (-12, 6), (-12, 0, 12), (-12, 12)
THROUGH = {  # roads that carry on between the districts: (runs north, line): from, to
    (False, 0): (-20, 24),
    (False, 12): (-18, 24),
    (False, -12): (-18, 24),
    (True, 24): (0, 12),
    (True, -12): (-18, 12),
}
DISTRICTS = {  # name: column, row and radius in blocks
    "Old Town": (0, 2, 10.5),
    "Westfield": (-16, 3, 10.5),
    "Highgate": (-5, 11, 7),
    "Northwood": (9, 10, 7.5),
    "Eastvale": (23, 2, 7.5),
    "Millbank": (-12, -13, 8.5),
    "Southmead": (5, -13, 9),
    "Foxhollow": (23, -13, 6),
}
TODAY = {"Headquarters": (0, 0), "Westfield Station": (-12, 6), "Bridge Station": (6, -12)}
HOSPITAL = (-6, 9)
TREES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow")


def at(column, row):
    """Metres from the town centre."""
    x, y = column * BLOCK, row * BLOCK
    bend = np.clip((np.hypot(x, y - 300) - 700) / 1800, 0, 1)
    return np.array(
        [
            x + bend * (210 * np.sin(y / 820 + 1) + 70 * np.sin((x + y) / 390)) + 0.06 * y,
            y + bend * (190 * np.sin(x / 900) + 60 * np.sin((x - y) / 350 + 2)) - 0.06 * x,
        ]
    )


def course(a, b, steps=3):
    return [at(*np.add(a, np.subtract(b, a) * k / steps)) for k in range(steps + 1)]


RIVER = shapely.LineString([at(c, -6.5 + 0.9 * np.sin(c / 3.2)) for c in np.arange(-33, 33.5, 0.5)])
MOTORWAY_COLUMN = 16.5
MOTORWAY = shapely.LineString([at(MOTORWAY_COLUMN, row) for row in range(-27, 22)])


def density(column, row):
    """1 in the middle of a district, 0 at its edge, below 0 in the fields."""
    return max(1 - np.hypot(column - c, row - r) / size for c, r, size in DISTRICTS.values())


def district(column, row):
    return min(DISTRICTS, key=lambda n: np.hypot(*np.subtract(DISTRICTS[n][:2], (column, row))))


def street_tags(a, b):
    """The tags of the street between two neighbouring lattice points; None where there is none."""
    north = a[0] == b[0]
    line, middle = a[0] if north else a[1], np.add(a, b) / 2
    main = line % MAIN == 0
    first, last = THROUGH.get((north, line), (0, 0))
    if density(*middle) < (-0.05 if main else 0) and not first < middle[int(north)] < last:
        return None
    name = f"{TREES[line % 10]} {'Road' if main else 'Avenue' if north else 'Street'}"
    tags = {"highway": "residential", "name": name}
    if main:
        wide = line == 0 or (north and line in BRIDGES)
        tags.update(highway="primary" if wide else "tertiary", maxspeed="60" if wide else "50")
    elif abs(middle[0]) < 6 and -4 < middle[1] < 6:
        tags["oneway"] = "yes" if line % 2 else "-1"
    shape = shapely.LineString(course(a, b))
    for obstacle, crossings in ((RIVER, BRIDGES * north), (MOTORWAY, OVERPASSES * (not north))):
        if shape.distance(obstacle) < 60:
            if line not in crossings:
                return None
            tags.update(bridge="yes", layer="1")
    return tags


def streets(random):
    """Suburbs lose some of their streets, but none that would cut a house off."""
    points = {point: number for number, point in enumerate(product(COLUMNS, ROWS))}
    pairs = [(p, q) for p in points for q in ((p[0] + 1, p[1]), (p[0], p[1] + 1)) if q in points]
    found = [(a, b, tags) for a, b in pairs if (tags := street_tags(a, b))]
    ends = np.array([(points[a], points[b]) for a, b, _ in found]).T
    spare = np.array([t["highway"] == "residential" and "oneway" not in t for *_, t in found])
    luck = np.where(spare, 0.01 + random.random(len(found)), 0.001)
    graph = sparse.csr_matrix((luck, tuple(ends)), shape=(len(points),) * 2)
    tree = csgraph.minimum_spanning_tree(graph)
    part = csgraph.connected_components(graph, directed=False)[1]
    needed = np.asarray((tree + tree.T)[tuple(ends)]).ravel() > 0
    kept = (needed | (luck < 0.62)) & (part[ends[0]] == part[points[0, 0]])
    return [street for street, keep in zip(found, kept) if keep]


def motorway():
    """Two carriageways, with slip roads at two of the overpasses."""
    for side in (1, -1):
        column, rows = MOTORWAY_COLUMN + side * 0.08, list(range(-27, 22))[::side]
        for row, following in zip(rows, rows[1:]):
            tags = {"highway": "motorway", "ref": "M1", "maxspeed": "100"}
            if course_crosses_river(column, row, following):
                tags.update(tunnel="yes", layer="-1")
            yield [at(column, row), at(column, following)], tags
        for row in JUNCTIONS:
            top, tags = at(MOTORWAY_COLUMN + side * 0.5, row), {"highway": "motorway_link"}
            yield [at(column, row - 2 * side), top], {**tags, "oneway": "yes"}
            yield [top, at(column, row + 2 * side)], {**tags, "oneway": "yes"}


def course_crosses_river(column, row, following):
    return shapely.LineString([at(column, row), at(column, following)]).distance(RIVER) < 50


def lon_lat(xy):
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    for system, code in zip(systems, (EPSG, 4326)):
        system.ImportFromEPSG(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    points = (np.asarray(xy) + ORIGIN).tolist()
    return np.array(osr.CoordinateTransformation(*systems).TransformPoints(points))[:, :2]


def write_osm(path, ways, places):
    nodes = {}

    def number(xy):
        return nodes.setdefault(tuple(np.round(xy, 1)), len(nodes) + 1)

    numbered = [([number(xy) for xy in line], tags) for line, tags in ways]
    node_tags = {number(xy): tags for xy, tags in places}
    root = ET.Element("osm", version="0.6", generator="Fire Cover: Emberford, a fictional town")

    def add(kind, tags, children=(), **attributes):
        element = ET.SubElement(root, kind, {k: str(v) for k, v in attributes.items()})
        element.tail = "\n"
        for child in children:
            ET.SubElement(element, "nd", ref=str(child))
        for key, value in tags.items():
            ET.SubElement(element, "tag", k=key, v=value)

    for node, (lon, lat) in enumerate(lon_lat(list(nodes)), 1):
        add("node", node_tags.get(node, {}), id=node, lat=f"{lat:.7f}", lon=f"{lon:.7f}")
    for way, (line, tags) in enumerate(numbered, 1):
        add("way", tags, line, id=way)
    ET.ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def write_layer(path, features):
    def feature(shape, properties):
        placed = shapely.transform(shape, lambda xy: np.round(xy + ORIGIN, 1))
        geometry = json.loads(shapely.to_geojson(placed))
        return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})

    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}})
    head = f'"name": "Emberford (fictional): {path.stem}", "crs": {crs}'
    body = ",\n".join(feature(*item) for item in features)
    path.write_text(f'{{"type": "FeatureCollection", {head}, "features": [\n{body}\n]}}\n')


def zones(random):
    """Squares of two by two blocks, cut at the river. Those with hardly any houses are left out."""
    water, found = RIVER.buffer(45, quad_segs=2), []
    for column, row in product(COLUMNS[:-1:2], ROWS[:-1:2]):
        crowding = density(column + 1, row + 1)
        corners = [(column, row), (column + 2, row), (column + 2, row + 2), (column, row + 2)]
        ring = [
            xy for a, b in zip(corners, corners[1:] + corners[:1]) for xy in course(a, b, 4)[:4]
        ]
        for part in shapely.get_parts(shapely.Polygon(ring).difference(water)):
            if crowding > -0.06 and part.area > 25_000:
                name = district(column + 1, row + 1)
                people = part.area / 1e4 * (6 + 48 * max(crowding, 0)) * random.lognormal(0, 0.25)
                people = round(people * (1.8 if name == "Old Town" else 1))
                found.append(
                    (part, {"zone": f"Z{len(found) + 1:03}", "people": people, "district": name})
                )
    return found


def beside(column, row):
    return at(column + 0.14, row + 0.14)


def sites(built):
    """Today's stations, and a plot for sale at each crossing of main roads."""
    found = [
        (point, name, "required" if name == "Headquarters" else "candidate")
        for name, point in TODAY.items()
    ]
    crossings = {a for a, _, _ in built if a[0] % MAIN == a[1] % MAIN == 0 and density(*a) > 0.05}
    counts = dict.fromkeys(DISTRICTS, 0)
    for point in sorted(crossings - set(TODAY.values())):
        if shapely.Point(at(*point)).distance(RIVER) > 150:
            counts[district(*point)] += 1
            found.append((point, f"{district(*point)} {counts[district(*point)]}", "candidate"))
    return [
        (shapely.Point(beside(*point)), {"name": name, "role": role, "today": int(name in TODAY)})
        for point, name, role in found
    ]


def write_incidents(path, areas, random):
    """A year of calls as a dispatch system exports them, with a row for each unit sent."""
    people = np.array([properties["people"] for _, properties in areas], dtype=float)
    chosen = random.choice(len(areas), 900, p=people / people.sum())
    xy = np.array([areas[k][0].representative_point().coords[0] for k in chosen])
    xy += random.normal(0, 35, xy.shape)
    hours = 1 + 0.5 * np.sin((np.arange(24) - 10) * np.pi / 12)
    moments = random.integers(0, 365, len(xy)) * 24 + random.choice(
        24, len(xy), p=hours / hours.sum()
    )
    houses = np.array([at(*point) for point in TODAY.values()])
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(
            [
                "incident",
                "type",
                "unit",
                "received",
                "dispatched",
                "responding",
                "on_scene",
                "available",
                "lon",
                "lat",
            ]
        )
        for number, (hour, spot, (lon, lat)) in enumerate(
            zip(np.sort(moments), xy, lon_lat(xy)), 1
        ):
            kind = random.choice(["Medical", "Alarm", "Structure Fire"], p=[0.6, 0.3, 0.1])
            meters = np.abs(houses - spot).sum(axis=1)
            received = datetime(2025, 1, 1) + timedelta(hours=float(hour + random.random()))
            handling = random.uniform(0.5, 1.5)
            for unit in np.argsort(meters)[: 2 if kind == "Structure Fire" else 1]:
                travel = (0.6 + meters[unit] / 850) * random.lognormal(0, 0.15)
                steps = np.cumsum(
                    [0, handling, random.uniform(0.7, 1.6), travel, random.gamma(3, 10)]
                )
                clock = [
                    f"{received + timedelta(minutes=step):%Y-%m-%d %H:%M:%S}" for step in steps
                ]
                table.writerow(
                    [f"25-{number:04}", kind, f"E{unit + 1}", *clock, f"{lon:.5f}", f"{lat:.5f}"]
                )


def generate(folder):
    random = np.random.default_rng(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    built, areas = streets(random), zones(random)
    ways = [(course(a, b, 1 if "oneway" in tags else 3), tags) for a, b, tags in built]
    ways += [*motorway(), (shapely.get_coordinates(RIVER), {"waterway": "river", "name": "Ember"})]
    hospital = {"amenity": "hospital", "name": "Emberford Hospital"}
    places = [
        (beside(*point), {"amenity": "fire_station", "name": n}) for n, point in TODAY.items()
    ]
    write_osm(folder / "streets.osm", ways, [*places, (beside(*HOSPITAL), hospital)])
    plots = sites(built)
    write_layer(folder / "zones.geojson", areas)
    write_layer(folder / "sites.geojson", plots)
    write_layer(
        folder / "stations.geojson", [(p, {"name": v["name"]}) for p, v in plots if v["today"]]
    )
    hazard = {"name": hospital["name"], "weight": 1500}
    write_layer(folder / "hazards.geojson", [(shapely.Point(beside(*HOSPITAL)), hazard)])
    write_layer(folder / "river.geojson", [(RIVER.buffer(45, quad_segs=2), {"name": "Ember"})])
    flood = RIVER.buffer(170).intersection(shapely.Point(at(BRIDGES[0], -6)).buffer(800))
    write_layer(
        folder / "flood.geojson", [(flood.simplify(5), {"name": "Flood at the west bridge"})]
    )
    write_incidents(folder / "incidents.csv", areas, random)


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "resources" / "sample"
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else default)
