import numpy as np
import pytest
import rasterio
from pyproj import Geod, Transformer

from bhclp.model.errors import InputError
from bhclp.reading import Upload, uploads_at
from bhclp.reading.formats import raster as raster_module
from tests.reading.grids import raster
from tests.reading.helpers import asked, decided, read, warned, zipped

VALUES = [[100, 200], [300, 400]]


def true_areas(cell, corner, shape, crs="EPSG:4326"):
    """In km², from geodesic polygons."""
    to_degrees, areas = Transformer.from_crs(crs, 4326, always_xy=True), []
    for row, column in np.ndindex(*shape):
        x = corner[0] + cell * (column + np.array([0, 1, 1, 0]))
        y = corner[1] - cell * (row + np.array([0, 0, 1, 1]))
        areas.append(abs(Geod(ellps="WGS84").polygon_area_perimeter(*to_degrees.transform(x, y))[0]) / 1e6)
    return np.array(areas)


@pytest.mark.parametrize("factor", [1, 3, 7])
def test_cells_and_blocks_against_a_recount(monkeypatch, factor):
    monkeypatch.setattr(raster_module, "_CELLS_AT_ONCE", 50)  # strips lower than a block
    values = np.random.default_rng(factor).integers(0, 3, (17, 11)) * 1.5
    reading = read(raster(values), coarsen=factor)
    places, expected = reading.study.places, {}
    for row, column in np.argwhere(values):
        spot = (-30 + 0.001 * (column + 0.5), -20 - 0.001 * (row + 0.5))
        expected.setdefault(f"r{row // factor}c{column // factor}", []).append((values[row, column], *spot))
    assert sorted(places.ids) == sorted(expected) and places.names is places.ids
    for name, people, spot in zip(places.ids, places.population, places.coordinates, strict=True):
        cells = np.array(expected[name])
        assert people == cells[:, 0].sum()
        assert np.allclose(spot, np.average(cells[:, 1:], 0, cells[:, 0]), atol=1e-12, rtol=0)
    assert warned(reading, "that of the blocks") == (factor > 1)


def test_a_raster_is_asked_only_what_applies_to_one():
    reading = read(raster(VALUES))
    assert decided(reading) == {"crs": "EPSG:4326", "coarsen": "1", "population_unit": "per-cell"}
    assert not reading.report.warnings
    assert read(raster(VALUES), **decided(reading)).report.total_population == 1000


@pytest.mark.parametrize(
    ("crs", "cell", "corner"),
    [("EPSG:4326", 0.2, (35, 62)), ("EPSG:3857", 5000, (1e6, 8e6)), ("EPSG:32736", 1000, (2e5, 9e6))],
)
def test_a_density_is_converted_by_true_areas(crs, cell, corner):
    data = raster(VALUES, "density_per_km2.tif", cell, corner, crs=crs)
    people = np.ravel(VALUES) * true_areas(cell, corner, (2, 2), crs)
    reading = read(data)
    assert np.allclose(reading.study.places.population, people, rtol=2e-4)
    assert warned(reading, "as counts they would be 1,000")
    assert read(data, coarsen=2).report.total_population == pytest.approx(people.sum(), rel=2e-4)
    assert read(data, population_unit="per-cell").report.total_population == 1000


@pytest.mark.parametrize(
    ("labels", "unit"),
    [
        ({"name": "ken_pd_2020_1km.tif"}, "per-km2"),
        ({"name": "gpw_v4_population_density_rev11.tif"}, "per-km2"),
        ({"name": "KEN_pph_v2b.tif"}, "per-hectare"),
        ({"about": {"units": "persons/km²"}}, "per-km2"),
        ({"about": {"units": "people km-2"}}, "per-km2"),
        ({"about": {"descriptions": "Habitantes por km2"}}, "per-km2"),
        ({"tags": {"Units": "people per square kilometre"}}, "per-km2"),
        ({"name": "density.tif", "about": {"units": "people per pixel"}}, "per-cell"),
        ({"name": "ken_ppp_2020_1km.tif"}, "per-cell"),
        ({"name": "sweden_denmark_updated_1km2.tif"}, "per-cell"),
        ({"name": "high_resolution_density.tif", "cell": 0.0003}, "per-cell"),
    ],
)
def test_what_says_density(labels, unit):
    assert decided(read(raster(VALUES, **{"cell": 0.01, **labels})))["population_unit"] == unit


def test_the_name_inside_a_zip_counts():
    data = zipped({"ken_pd_2020.tif": raster(VALUES, cell=0.01).data})
    assert decided(read(data))["population_unit"] == "per-km2"


def test_an_unlabelled_grid_shows_both_totals_and_asks_where_counts_are_not_believable():
    values = np.random.default_rng(0).lognormal(1, 2, (50, 50)).astype("float32")
    as_density = values.ravel() @ true_areas(0.2, (-30, -20), values.shape)
    data = raster(values, cell=0.2)
    question, total = asked(data), read(data, population_unit="per-km2").report.total_population
    assert question.field == "population_unit" and total == pytest.approx(as_density, rel=1e-4)
    assert f"{values.sum(dtype=float):,.0f}" in str(question) and f"{total:,.0f}" in str(question)
    assert warned(read(raster(values * 400, cell=0.2)), "As people per km² they would be")
    assert not read(raster(values, cell=0.01)).report.warnings
    assert warned(read(raster(values * 100)), "As people per km² they would be")


def test_a_density_needs_a_coordinate_system():
    assert asked(raster(VALUES, "per_km2.tif", 1000, (5e5, 9e6), crs=None)).field == "crs"


def test_scale_and_offset():
    data = raster(
        [[10, 0], [-200, -32768]], dtype="int16", nodata=-32768, about={"scales": 0.1, "offsets": 50}
    )
    assert list(read(data).study.places.population) == [51, 50, 30]


@pytest.mark.parametrize(
    ("dtype", "code"),
    [
        ("uint8", 255),
        ("uint16", 65535),
        ("int16", -1),
        ("int32", 2**31 - 1),
        ("float32", 3.4e38),
        ("float32", 9999),
    ],
)
def test_an_undeclared_no_data_value(dtype, code):
    reading = read(raster([[code, 20], [30, code]], dtype=dtype))
    assert reading.report.total_population == 50 and warned(reading, "no data, in 2 cells")


def test_a_code_among_values_of_its_size_is_data_and_the_user_has_the_last_word():
    assert read(raster([[9999, 8000], [12_000, 5]])).report.total_population == 30_004
    assert read(raster([[9999, 8], [12, 5]]), no_data="none").report.total_population == 10_024
    assert read(raster([[0.1, 8], [12, 5]]), no_data=0.1).report.total_population == 25


def test_longitudes_from_0_to_360():
    assert np.allclose(
        read(raster([[1, 2]], cell=1, corner=(179, 0))).study.places.coordinates[:, 0], [179.5, -179.5]
    )


def test_an_erdas_image_is_read_but_no_file_that_it_names(tmp_path):
    assert read(raster(VALUES, "a.img", driver="HFA")).report.total_population == 1000
    profile = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 0, 0, -0.1, 1), "dtype": "uint8"}
    with rasterio.open(tmp_path / "a.img", "w", "HFA", 2, 2, 1, USE_SPILL="YES", **profile) as made:
        made.write(np.ones((1, 2, 2), "uint8"))
    (image,) = uploads_at(tmp_path / "a.img")
    for data in (image.data, image.data.replace(b"ExternalRasterDMS", b"externalrasterdms")):
        with pytest.raises(InputError, match=r"\.ige"):
            read(Upload("a.img", data))


def test_a_pile_of_one_high_value_may_be_a_code():
    values = np.arange(1, 101).reshape(10, 10)
    assert not warned(read(raster(values, cell=0.01)), "far more than any other")
    values[:3] = 8888
    reading = read(raster(values, cell=0.01))
    assert warned(reading, "30 cells hold 8,888") and reading.report.total_population == values.sum()
    assert read(raster(values, cell=0.01), no_data="8888").report.total_population == values[3:].sum()


@pytest.mark.parametrize(
    ("name", "people"), [("pop_density_km2.tif", 4), ("hab_ha.tif", 400), ("1km2.tif", 400)]
)
def test_a_name_may_state_the_unit_without_the_word_per(name, people):
    grid = raster(np.full((2, 2), 100), name, 100, (500_000, 0), crs="EPSG:32631")
    assert read(grid).report.total_population == pytest.approx(people, rel=0.002)


def test_a_raster_is_reported_with_the_columns_of_a_table():
    assert read(raster([[1, 2]])).report.columns == {
        "x": "x",
        "y": "y",
        "population": "population",
        "id": "id",
    }
