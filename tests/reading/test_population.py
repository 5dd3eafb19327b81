import numpy as np
import pytest

from bhclp.reading import Upload, read_study
from bhclp.reading.parts.twins import find_twins
from tests.reading.grids import raster
from tests.reading.helpers import asked, decided, read, warned


def table(heading, *rows):
    return f"lat,lon,{heading}\n" + "".join(f"-6.{k},35.{k},{row}\n" for k, row in enumerate(rows, 1))


@pytest.mark.parametrize(
    "heading",
    ["Pop 65+,All Ages", "pop_under5,T_TL", "pop_u5,Both sexes", "pop_0to4,pop", "Elderly people,Total"],
)
def test_a_total_comes_before_an_age_group(heading):
    assert read(table(heading, "400,5000", "700,3000")).report.total_population == 8000


def test_an_age_group_beside_an_unknown_larger_column_is_asked_about():
    question = asked(table("Pop 65+,Wakazi", "400,5000", "700,3000"))
    assert (
        question.field == "population" and question.options[0] == "Wakazi" and "lat" not in question.options
    )
    alone = read(table("Pop 65+,altitude", "400,1500", "700,1300"))
    assert alone.report.total_population == 1100 and warned(alone, "only one group")
    assert not read(table("pop_01_01_2020,other", "400,5000", "700,3000")).report.warnings


def test_age_bands_are_offered_as_a_sum():
    text = table("pop 0-14,pop 15-64,pop 65+", "1,20,300", "2,30,400")
    reading = read(text, population=asked(text).options[0])
    assert list(reading.study.places.population) == [321, 432]
    assert read(text, **decided(reading)).report.total_population == 753


@pytest.mark.parametrize("chosen", ["65++young", "65+ + Young", "young,65+", ["65+", "young"]])
def test_a_sum_of_columns(chosen):
    assert list(read(table("young,65+", "1,20", "2,30"), population=chosen).study.places.population) == [
        21,
        32,
    ]


def test_a_faulty_sum_is_named():
    text = table("a,b", "1,20", "2,")
    assert "Row 3, column b, is empty" in str(asked(text, population="a+b"))
    assert "no single column called c" in str(asked(text, population="a+c"))
    assert "twice" in str(asked(text, population="a+a"))


@pytest.mark.parametrize("heading", ["Male,Female", "F_TL,M_TL", "pop_hombres,pop_mujeres"])
def test_men_and_women_are_added_up(heading):
    reading = read(table(heading, "1,20", "2,30"))
    assert reading.report.total_population == 53 and warned(reading, " + ")


def test_each_row_counts_one():
    homes = read("lat,lon\n-6.1,35.1\n-6.2,35.2\n-6.3,35.3\n")
    assert list(homes.study.places.population) == [1, 1, 1] and warned(homes, "each row counts one")
    text = table("head,rooms", "Ana,4", "Ben,2")
    assert read(text, population=asked(text).options[-1]).report.total_population == 2
    assert read(text, population=1).report.total_population == 2
    assert asked(text + ",,Cy,3\n", population=1).field == "bad_rows"


def test_the_only_column_that_is_no_coordinate():
    reading = read(table("xyz_general_2020", 4.25, 7.125))
    assert reading.report.total_population == 11.375 and warned(reading, "only column")
    assert asked(table("elevation", 1200, 1300)).field == "population"
    assert asked(table("hh", 1, 2, 3)).field == "population"


def test_a_density_grid_saved_as_a_table():
    values = np.arange(1, 13).reshape(3, 4) * 10
    grid = raster(values, cell=1 / 120, corner=(10, 60))
    rows = zip(*read(grid).study.places.coordinates.T, values.ravel(), strict=True)
    text = "X,Y,Z\n" + "".join(f"{x:.6f},{y:.6f},{z}\n" for x, y, z in rows)
    reading = read(Upload("nor_pd_2020_1km_ASCII_XYZ.csv", text.encode()), crs=4326)
    expected = read(grid, population_unit="per-km2").study.places.population
    assert np.allclose(reading.study.places.population, expected, rtol=1e-3) and warned(reading, "per km²")
    towns = "lat,lon,density\n1.13,2,50\n1.5,2.71,60\n1.77,2.2,70\n"
    assert warned(read(towns, population="density"), "seems to hold a density")


def test_read_study_shows_what_changes_the_answer(tmp_path):
    (path := tmp_path / "pop_density.tif").write_bytes(raster([[1]], cell=0.1).data)
    with pytest.warns(UserWarning, match="people per km²"):
        read_study(path)


@pytest.mark.parametrize(
    ("row", "twins"),
    [
        ("La Ceiba,15.78,-86.83,215973", True),
        ("CEIBA,15.78,-86.83,215973", True),
        ("Puerto de La Ceiba,15.78,-86.83,222055", True),
        ("La Ceiba,15.761,-86.78,90000", True),
        ("La Ceiba,15.78,-86.83,2100", False),
        ("La Ceiba,15.2,-86.83,215973", False),
        ("La Ceiba Norte,15.78,-86.83,215973", False),
        ("Tela,15.78,-86.83,222055", False),
    ],
)
def test_one_town_listed_twice(row, twins):
    reading = read(
        f"name,lat,lon,population\nOlanchito,15.5,-86.6,30000\n{row}\nLa Ceiba,15.76,-86.78,222055\n"
    )
    assert sorted(find_twins(reading.study.places).ravel()) == [1, 2] * twins
    assert warned(reading, "may be listed twice") == twins


def test_neither_a_coordinate_nor_an_older_year_is_taken():
    assert read(table("pop_weighted_lat,Total", "6.1,40", "6.2,60")).report.total_population == 100
    assert read(table("pop_under5_2010,pop_under5_2020", "9,4", "9,6")).report.total_population == 10


@pytest.mark.parametrize("heading", ["pop65,total", "pop_lt5,TOTAL", "IDP population,Total", "pop_poor,tot"])
def test_a_total_comes_before_any_part_of_it(heading):
    assert read(table(heading, "400,5000", "700,3000")).report.total_population == 8000


@pytest.mark.parametrize("heading", ["population,total", "pop_2020,total", "target population,total"])
def test_a_column_of_everyone_does_not_yield_to_a_total_of_something_else(heading):
    assert read(table(heading, "400,5000", "700,3000")).report.total_population == 1100


@pytest.mark.parametrize("heading", ["pop_f,pop_m", "POP_FEM,POP_MASC", "Pop_H,Pop_F", "pob_h,pob_m"])
def test_one_sex_is_not_taken_for_everyone(heading):
    assert read(table(heading, "2600,2400", "1500,1500")).report.total_population == 8000
