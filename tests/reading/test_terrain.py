"""Friction and land cover: times worked out by hand, and those of AccessMod and gdistance."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from rasterio.features import rasterize

from bhclp.model.errors import InputError
from bhclp.reading import Upload, uploads_at
from bhclp.reading.travel.terrain import rasters
from tests.reading.helpers import asked, distances, geojson, read, warned, zipped

INF, KM = np.inf, 180 / np.pi / 6371.0088
STUDIES = Path(__file__).parents[3] / "shared/studies"
needs_studies = pytest.mark.skipif(not STUDIES.exists(), reason="../shared/studies is not there")
SPEEDS = """\
class,label,speed,mode
1,Grass,4,WALKING
2,Town,12,BICYCLING
3,Lake,0,WALKING
1001,Main,60,MOTORIZED
"""


def raster(values, cell=KM, corner=(0, 0), crs="EPSG:4326", name="raster.tif"):
    """By default, cells of 1 km at the equator."""
    values = np.atleast_2d(np.array(values, float))
    about = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float64", "nodata": -9999}
    with rasterio.MemoryFile() as file:
        transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
        with file.open(driver="GTiff", crs=crs, transform=transform, **about) as image:
            image.write(values, 1)
        return Upload(name, file.read())


def spot(column, row=0):
    return [(column + 0.5) * KM, -(row + 0.5) * KM]


def people(*spots):
    return "id,lon,lat,population\n" + "".join(f"p{k},{x:.9f},{y:.9f},10\n" for k, (x, y) in enumerate(spots))


def test_a_step_costs_its_length_times_the_mean_friction():
    friction = raster([[0.01, 0.03, -9999], [-9999, -9999, 0.01]])
    study = read(
        people(spot(0), spot(1), spot(2, 1)), friction=friction, friction2=raster([[0.002] * 3] * 2)
    ).study
    assert distances(study)[0] == pytest.approx([0, 20, 20 + 20 * 2**0.5]) and study.unit == "minutes"
    assert study.nearest(np.array([0]), 2).distance == pytest.approx([0, 2, 2 + 2 * 2**0.5])
    assert "level-2 service follows the friction surface raster.tif: 30 km/h" in study.assumptions[1]


@pytest.mark.parametrize(
    ("crs", "cell", "corner"),
    [("EPSG:4326", 0.01, (9.995, 60.005)), ("EPSG:3857", 1113.195, (1112638, 8400294))],
)
def test_steps_are_measured_on_the_ground(crs, cell, corner):
    friction = Upload(
        "friction.zip", zipped({"a/surface.GeoTIFF": raster([0.01] * 11, cell, corner, crs).data})
    )
    study = read(people((10, 60), (10.1, 60)), friction=friction).study
    assert distances(study)[0, 1] == pytest.approx(0.1 / KM / 2 * 10, rel=1e-4)


def test_only_the_part_of_a_large_raster_around_the_study_is_read(monkeypatch):
    monkeypatch.setattr(rasters, "_READ_WHOLE_CELLS", 100)
    friction = raster(np.arange(1000) / 1e4 + 0.001)
    study = read(people(spot(500), spot(502)), friction=friction).study
    assert distances(study)[0, 1] == pytest.approx(2000 * 0.0511) and study.travel.grid.pace.size < 210


@pytest.mark.parametrize(
    ("value", "unit"), [(0.72, "seconds-per-metre"), (12, "minutes-per-km"), (0.0002, "hours-per-metre")]
)
def test_unbelievable_friction_is_asked_about(value, unit):
    demand, friction = people(spot(0), spot(1)), raster([value] * 2)
    question = asked(demand, friction=friction)
    assert question.field == "friction_unit" and unit in question.options[:3]
    assert distances(read(demand, friction=friction, friction_unit=unit).study)[0, 1] == pytest.approx(12)


def test_people_on_a_barrier_or_outside_are_moved_or_listed():
    demand, friction = people(spot(0), spot(2.8), spot(-1.5), spot(6)), raster([0.01, 0.01, 0, -9999, -9999])
    reading = read(demand, friction=friction)
    assert distances(reading.study)[0] == pytest.approx([0, 10, 0, INF]) and reading.study.places.total == 40
    assert dict(reading.report.stranded[["id", "problem"]].to_numpy()) == {
        "p1": "moved 1.80 km to a passable cell",
        "p2": "moved 1.50 km to a passable cell",
        "p3": "5.0 km from the nearest passable cell",
    }
    assert warned(reading, "zero or less") and "within 2 km" in reading.study.assumptions[1]
    assert distances(read(demand, friction=friction, move_within=6).study)[0, 3] == pytest.approx(10)
    with pytest.raises(InputError, match="None of the places lies on this raster"):
        read(people((20, 20)), friction=friction)


def test_only_walkers_feel_the_slope_on_the_way_to_the_facility():
    files = {"landcover": raster([1, 1, 2, 2, 3, 7]), "speeds": SPEEDS}
    heights = raster([0, 100, 100, 500], name="dem.tif")
    reading = read(people(spot(0), spot(1), spot(2), spot(3)), **files, elevation=heights)
    to_site = distances(reading.study)
    assert [to_site[1, 0], to_site[0, 1]] == pytest.approx([15 * np.exp(3.5 * 0.15 - 0.175), 15])
    assert [to_site[2, 1], to_site[3, 2], to_site[2, 3]] == pytest.approx([7.5 + 2.5, 5, 5])
    assert (
        warned(reading, "no speed for the classes 7")
        and "Grass 4 km/h on foot" in reading.study.assumptions[0]
    )


def test_a_river_is_crossed_only_by_road():
    demand, river = people(spot(0, 4), spot(4, 4)), geojson("LineString", [[spot(0.3, -1), spot(3.2, 5)]])
    files = {"landcover": raster(np.ones((5, 5))), "speeds": SPEEDS, "barriers": river}
    assert distances(read(demand, **files).study)[0, 1] == INF
    line = [[spot(0, 4), spot(4, 4)]]
    for tags in ({"cat": 7, "class": 1}, {"kind": "main"}):
        assert distances(read(demand, **files, network=geojson("LineString", line, [tags])).study)[
            0, 1
        ] == pytest.approx(4)
    study = read(
        demand, **files, network=geojson("LineString", line, [{"highway": "primary"}]), modes="walk,drive"
    ).study
    assert [study.nearest(np.array([0]), level).distance[1] for level in (1, 2)] == pytest.approx([48, 6])


def test_fine_land_cover_is_coarsened_when_asked(monkeypatch):
    monkeypatch.setattr(rasters, "MOST_CELLS", 10)
    files = {"landcover": raster([[1, 1, 2, 2, 2, 2], [1, 3, 3, 2, 2, 2]], KM / 2), "speeds": SPEEDS}
    assert asked(demand := people(spot(0), spot(2)), **files).field == "landcover_coarsen"
    assert distances(read(demand, **files, landcover_coarsen=2).study)[0, 1] == pytest.approx(7.5 + 2.5 + 5)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"landcover": None}, "needs a table of speeds"),
        ({"elevation": None}, "only with land cover"),
        ({"friction2": None}, "one for level 1"),
        ({"friction": None, "network": "from,to,km\n"}, "not both"),
        ({"friction": SPEEDS}, "not a raster"),
        ({"landcover": None, "speeds": SPEEDS.replace("BICYCLING", "FLYING")}, "Row 3, column mode"),
        ({"landcover": None, "speeds": SPEEDS + "1,Again,9,WALKING\n"}, "already has another speed"),
        ({"landcover": None, "speeds": "class,label,speed,mode\n8,Sand,3,WALKING\n"}, "None of its classes"),
    ],
)
def test_files_that_do_not_fit_are_explained(files, words):
    with pytest.raises(InputError, match=words):
        read(people(spot(0)), **{role: file or raster([1, 1]) for role, file in files.items()})


@needs_studies
def test_accessmods_ninety_times_in_malawi():
    names = {"landcover": "landcover_merged.tif", "speeds": "speeds.csv", "elevation": "dem.tif"}
    files = {role: uploads_at(STUDIES / "malawi" / name) for role, name in names.items()}
    study = read(
        uploads_at(STUDIES / "malawi/facilities.gpkg"), id="cat", population="capacity", **files
    ).study
    times = pd.read_excel(STUDIES / "malawi/accessmod_times.xlsx", engine="calamine")
    start, end = (study.sites.rows(times[column].astype(str)) for column in ("from__cat", "to__cat"))
    assert len(times) == 90 and np.ceil(distances(study)[end, start]).tolist() == times.time_m.tolist()


@needs_studies
def test_gdistances_district_means_in_madagascar():
    folder = STUDIES / "madagascar"
    clinics = pd.read_csv(folder / "ctar_metadata.csv")
    study = read(
        people(*clinics[["long", "lat"]].to_numpy()), friction=uploads_at(folder / "friction_mada_masked.tif")
    ).study
    minutes = study.travel.surface(np.arange(len(clinics))).minutes
    districts = pyogrio.read_dataframe(folder / "mada_districts_simple.shp")
    with rasterio.open(folder / "wp_2015_1x1.tif") as grid:
        weights = grid.read(1, masked=True).filled(0) * np.isfinite(minutes)
        zones = rasterize(
            zip(districts.geometry, range(1, 115), strict=True), grid.shape, transform=grid.transform
        )
    totals = [
        np.bincount(zones.ravel(), part.ravel())[1:] for part in (weights * np.nan_to_num(minutes), weights)
    ]
    assert (abs(totals[0] / totals[1] / districts.ttimes_wtd - 1) <= 0.02).sum() >= 113


@pytest.mark.parametrize(
    ("name", "value", "time"),
    [("seconds_per_metre.tif", 0.06, 1), ("hours-per-km.tif", 0.05, 3), ("walk_5_kmh.tif", 0.012, 12)],
)
def test_a_unit_of_friction_that_the_file_states_is_followed_if_believable(name, value, time):
    study = read(people(spot(0), spot(1)), friction=raster([value] * 2, name=name)).study
    assert distances(study)[0, 1] == pytest.approx(time)


@pytest.mark.parametrize("code", [9999, 3.4e38])
def test_an_undeclared_code_in_friction_is_a_barrier(code):
    reading = read(people(spot(0), spot(1), spot(6)), friction=raster([0.01, 0.01, *[code] * 4, 0.01]))
    assert distances(reading.study)[0] == pytest.approx([0, 10, INF]) and warned(reading, "no data")


def test_speeds_over_land_in_miles_and_beside_a_column_of_class_names():
    speeds = "Value,Class name,speed_mph,mode\n1,Grass,3,WALKING\n"
    study = read(people(spot(0), spot(1)), landcover=raster([1, 1]), speeds=speeds).study
    assert distances(study)[0, 1] == pytest.approx(20 / 1.609344)
