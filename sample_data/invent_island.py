"""Write the island sample: python sample_data/invent_island.py

Everything in it is invented: the land, which lies in open ocean, its people, names, roads and facilities.
"""

import json
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pandas as pd
import rasterio
import shapely
from rasterio.features import shapes
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bhclp.model.arrays import Floats, Ints

SEED = 11
LABEL = "Talunea is invented. Its land, people, names, roads and facilities are not real."
ROWS, COLUMNS, CELL_KM = 280, 420, 0.22
GRID = rasterio.Affine(0.0021, 0, 78, 0, -0.002, -18)  # cells of about 220 m in mid Indian Ocean
COUNTRY_PEOPLE = 75_000  # who live outside any village
# In order round the coast, each the seat of a region: its name, its people, its bearing, and the region.
TOWNS = [
    ("Port Selune", 88_000, 170, "Selune"),
    ("Maravel", 24_000, 118, "Maravel Coast"),
    ("Tessoa", 31_000, 40, "Tessoa"),
    ("Kirrawen", 19_000, 355, "Cape Kirrawen"),
    ("Olumbe", 27_000, 305, "Olumbe"),
    ("Venahi", 14_000, 232, "Venahi Plains"),
]
MARKET_TOWNS, VILLAGES = 9, 130
STARTS = "Ama Bele Cora Dava Elo Fena Gala Hani Ilu Jora Kesa Lomi Mave Nuri Ore Pala Rivo Sena Tavi Ule Yala"
ENDS = "dun kai lira mbo nesh ren sola tari vane wen"
ROAD_CLASSES = {"secondary": 6500, "tertiary": 3000, "unclassified": 900, "track": 0}  # by the people served
ROAD_STEP = 2  # roads are laid from one block of this many cells a side to the next


class Settlement(NamedTuple):
    name: str
    people: float
    cell: tuple[int, int]


def noise(random: np.random.Generator, km: float) -> Floats:
    field = ndimage.gaussian_filter(random.normal(size=(ROWS, COLUMNS)), km / CELL_KM)
    return (field - field.mean()) / field.std()


def shape_land(random: np.random.Generator) -> Floats:
    """Heights from 0 at the coast to 1 on the ridge, and NaN at sea."""
    down, across = np.meshgrid(np.linspace(-1, 1, ROWS), np.linspace(-1, 1, COLUMNS), indexing="ij")
    dome = 1 - np.hypot(across / 0.85, (down + 0.2 * across) / 0.7)
    pieces, _ = ndimage.label(dome + 0.09 * noise(random, 5) + 0.025 * noise(random, 1.2) > 0)
    land = ndimage.binary_fill_holes(pieces == pieces[ROWS // 2, COLUMNS // 2])
    inland = ndimage.distance_transform_edt(land)
    height = (inland / inland.max()) ** 1.3 * np.exp(0.35 * noise(random, 3) + 0.12 * noise(random, 0.9))
    return np.where(land, height / height.max(), np.nan)


def settle(random: np.random.Generator, height: Floats) -> list[Settlement]:
    """The towns, the market towns and the villages, in that order."""
    cells = np.argwhere(ndimage.binary_erosion(np.isfinite(height), iterations=4))
    cells = cells[(cells % ROAD_STEP == 0).all(axis=1)]
    heights = height[tuple(cells.T)]
    bearings = np.degrees(np.arctan2(1 - 2 * cells[:, 0] / ROWS, 2 * cells[:, 1] / COLUMNS - 1))
    found = []
    for name, people, bearing, _ in TOWNS:
        off = np.abs((bearings - bearing + 180) % 360 - 180) + 300 * heights
        found.append(Settlement(name, people, tuple(cells[off.argmin()])))
    names = random.permutation([start + end for start, end in product(STARTS.split(), ENDS.split())])
    gap = np.min([np.hypot(*(cells - town.cell).T) for town in found], axis=0) * CELL_KM
    for number, name in enumerate(names[: MARKET_TOWNS + VILLAGES].tolist()):
        market = number < MARKET_TOWNS
        chance = np.exp(-5 * heights) * (heights < 0.55) * (gap > (9 if market else 2.2))
        size = random.uniform(3500, 8000) if market else min(random.lognormal(6.6, 0.6), 2800)
        cell = random.choice(cells, p=chance / chance.sum())
        found.append(Settlement(name, round(size, -1), tuple(cell)))
        gap = np.minimum(gap, np.hypot(*(cells - cell).T) * CELL_KM)
    return found


def lay_roads(height: Floats, settlements: list[Settlement]) -> tuple[Floats, list[tuple[str, Ints]]]:
    """Each node's row and column, and each road's class and nodes. Roads avoid slopes and the sea."""
    coarse = np.where(ndimage.binary_erosion(np.isfinite(height), iterations=2), height, np.nan)
    coarse = coarse[::ROAD_STEP, ::ROAD_STEP]
    numbers, flat = np.arange(coarse.size).reshape(coarse.shape), coarse.ravel()
    steps = [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)]
    tail = np.tile(numbers[:-2, 2:-2].ravel(), len(steps))
    down, across = np.repeat(steps, len(tail) // len(steps), axis=0).T
    head, length = tail + down * coarse.shape[1] + across, np.hypot(down, across)
    cost = length * (1 + 4 * flat[tail]) + 6000 * (flat[tail] - flat[head]) ** 2 / length
    dry = np.isfinite(cost)
    graph = csr_array((cost[dry], (tail[dry], head[dry])), shape=(coarse.size, coarse.size))
    graph += graph.T
    nodes = np.argwhere(numbers >= 0) * float(ROAD_STEP)
    at = [int(numbers[row // ROAD_STEP, column // ROAD_STEP]) for _, _, (row, column) in settlements]
    roads: list[tuple[str, Ints]] = []
    built = {at[0]}

    def connect(start: int, ends: list[int], kind: str) -> None:
        towards = dijkstra(graph, True, ends, return_predecessors=True, min_only=True)[1]
        path = [start]
        while towards[path[-1]] >= 0:
            path.append(int(towards[path[-1]]))
        free = [node not in built and node not in at for node in path]
        bent = ndimage.gaussian_filter1d(nodes[path], 1, axis=0, mode="nearest")
        nodes[np.array(path)[free]] = bent[free]
        built.update(path)
        if len(path) > 1:
            roads.append((kind, np.array(path)))

    # The main road runs round the island, but for a stretch of the far coast that is still a track.
    for leg, (one, other) in enumerate(pairwise([*at[: len(TOWNS)], at[0]])):
        connect(one, [other], {2: "secondary", 3: "track"}.get(leg, "primary"))
    for node, (_, people, cell) in sorted(
        zip(at, settlements, strict=True), key=lambda pair: -pair[1].people
    ):
        kind = next(kind for kind, least in ROAD_CLASSES.items() if people >= least)
        connect(node, sorted(built), "path" if height[cell] > 0.25 and kind == "track" else kind)
    return nodes, roads


def populate(
    random: np.random.Generator, height: Floats, settlements: list[Settlement], road: Floats
) -> Floats:
    """People in each cell: in settlements, and scattered along the roads and over the lowland."""
    land, patches = np.isfinite(height), np.exp(0.5 * noise(random, 0.25))
    no_road = np.ones((ROWS, COLUMNS), bool)
    no_road[tuple(np.round(road).astype(int).T)] = False
    from_road = ndimage.distance_transform_edt(no_road) * CELL_KM
    appeal = np.nan_to_num(np.exp(-5 * height - from_road / 2.5 + 0.55 * noise(random, 0.7)))
    country = np.where(appeal > np.quantile(appeal[land], 0.36), appeal * patches, 0)
    people = COUNTRY_PEOPLE * country / country.sum()
    down, across = np.ogrid[:ROWS, :COLUMNS]
    for _, size, (row, column) in settlements:
        reach = np.hypot(down - row, across - column) * CELL_KM / (0.1 + np.sqrt(size) / 400)
        homes = np.exp(-reach - from_road) * patches * land * (reach < 5)
        people += size * homes / homes.sum()
    return np.where(land, np.round(people * 8) / 8, np.nan)


def lon_lat(cells: Any) -> Floats:
    rows, columns = np.asarray(cells, float).T + 0.5
    return np.column_stack([GRID.c + GRID.a * columns, GRID.f + GRID.e * rows]).round(5)


def divide(random: np.random.Generator, height: Floats, settlements: list[Settlement]) -> Ints:
    """Each cell's region, by the nearest town, with winding borders. It reaches a little offshore."""
    down, across = np.mgrid[:ROWS, :COLUMNS] + 6 * np.array([noise(random, 2.5), noise(random, 2.5)])
    seats = [town.cell for town in settlements[: len(TOWNS)]]
    nearest = np.argmin([np.hypot(down - row, across - column) for row, column in seats], axis=0)
    return np.where(ndimage.binary_dilation(np.isfinite(height), iterations=2), nearest, -1)


def outlines(regions: Ints) -> dict[str, Any]:
    pieces = list(shapes(regions.astype("int16"), regions >= 0))
    areas = [
        shapely.union_all([shapely.geometry.shape(piece) for piece, value in pieces if value == region])
        for region in range(len(TOWNS))
    ]
    areas = shapely.transform(shapely.coverage_simplify(areas, 1.5), lambda xy: lon_lat(xy[:, ::-1] - 0.5))
    features = [
        {"type": "Feature", "properties": {"name": town[3]}, "geometry": area.__geo_interface__}
        for town, area in zip(TOWNS, areas, strict=True)
    ]
    return {"type": "FeatureCollection", "description": LABEL, "features": features}


def register(random: np.random.Generator, settlements: list[Settlement], regions: Ints) -> pd.DataFrame:
    """One working hospital and too few clinics, as in a country that has planning to do."""
    towns, markets = settlements[: len(TOWNS)], settlements[len(TOWNS) : len(TOWNS) + MARKET_TOWNS]
    villages = sorted(settlements[len(TOWNS) + MARKET_TOWNS :], key=lambda village: -village.people)
    kinds = [
        (towns[:1], "Referral Hospital", "Operating", 180_000),
        (towns[5:], "District Hospital", "Closed", 60_000),
        (towns[:5] + markets[:3], "Health Centre", "Operating", 30_000),
        (markets[3:4], "Health Centre", "Under construction", 30_000),
        (towns[5:] + villages[0:18:3], "Dispensary", "Operating", 10_000),
        (villages[1:2], "Dispensary", "Closed", 10_000),
        (villages[20:32:3], "Health Post", "Operating", 4_000),
        (towns[:3], "Pharmacy", "Operating", None),
        (towns[:1], "Laboratory", "Operating", None),
    ]
    rows = []
    for places, kind, status, capacity in kinds:
        for name, _, cell in places:
            lon, lat = lon_lat([cell + random.uniform(-1, 1, 2)])[0]
            able = capacity and round(capacity * random.uniform(0.7, 1.3), -2)
            rows.append((f"{name} {kind}", kind, status, TOWNS[regions[cell]][3], lat, lon, able))
    columns = ["Facility name", "Facility type", "Status", "Region", "Latitude", "Longitude", "Capacity"]
    table = pd.DataFrame(rows, columns=columns).astype({"Capacity": "Int64"})
    table.insert(0, "Code", [f"TAL{number + 1:03}" for number in table.index])
    return table


def write_extract(path: Path, nodes: Floats, roads: list[tuple[str, Ints]], places: list[Settlement]) -> None:
    """In OpenStreetMap's format and words, though none of it is OpenStreetMap's."""
    used = np.unique(np.concatenate([road for _, road in roads]))
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for node, spot in zip(used.tolist(), lon_lat(nodes[used]).tolist(), strict=True):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=tuple(spot)))
        for number, (name, people, cell) in enumerate(places, len(nodes)):
            tags = {"name": name, "place": "town" if people > 3000 else "village"}
            writer.add_node(osmium.osm.mutable.Node(id=number, location=tuple(lon_lat([cell])[0]), tags=tags))
        for number, (kind, road) in enumerate(roads, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=road.tolist(), tags={"highway": kind}))


def write_grid(path: Path, people: Floats) -> None:
    profile: dict[str, Any] = {"crs": "EPSG:4326", "transform": GRID, "nodata": -99999, "compress": "deflate"}
    with rasterio.open(
        path, "w", "GTiff", COLUMNS, ROWS, 1, dtype="float32", blockysize=70, **profile
    ) as grid:
        grid.write(np.nan_to_num(people, nan=-99999).astype("float32"), 1)
        grid.units = ("people per cell",)
        grid.update_tags(TIFFTAG_IMAGEDESCRIPTION=LABEL)


def write_island(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    height = shape_land(random)
    settlements = settle(random, height)
    nodes, roads = lay_roads(height, settlements)
    people = populate(random, height, settlements, nodes[np.concatenate([road for _, road in roads])])
    regions = divide(random, height, settlements)
    folder.mkdir(exist_ok=True)
    write_grid(folder / "population.tif", people)
    write_extract(folder / "roads.osm.pbf", nodes, roads, settlements)
    (folder / "regions.geojson").write_text(json.dumps(outlines(regions)) + "\n", "utf-8")
    register(random, settlements, regions).to_csv(folder / "facilities.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_island(Path(__file__).with_name("island"))
