"""What arithmetic and geography show about a file in any language, and keeping rows by their values."""

import numpy as np
import pytest

from bhclp import Settings, solve
from bhclp.model.errors import InputError
from bhclp.model.study import Status
from bhclp.reading import Upload
from bhclp.reading.recognition import why_unreadable
from bhclp.sharing.scenario import Scenario
from tests.reading.helpers import CLEAN, asked, decided, geojson, raster, read, warned

REGISTER = """\
name,type,tila,omistaja,lat,lon
A,clinic,toimii,kunta,14.62,-87.83
B,clinic,kiinni,kunta,14.71,-87.64
C,clinic,toimii,a=b;c,14.45,-87.64
D,clinic,kesken,kunta,14.33,-87.68
"""


def existing(reading):
    sites = reading.study.sites
    return "".join(sorted(sites.names[(sites.status == Status.EXISTING).any(axis=1)]))


def test_an_unused_column_is_named_with_its_counts():
    reading = read(CLEAN, existing=REGISTER)
    assert warned(reading, "column tila was not used: toimii (2), kiinni (1)")
    assert existing(reading) == "ABCD"


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("tila=toimii", "AC"),
        ("TILA=Toimii; tila=kesken", "ACD"),
        ("tila!=kiinni; omistaja=kunta", "AD"),
        (["tila=toimii", r"omistaja!=a\=b\;c"], "A"),
        ("(row)!=3", "ACD"),
    ],
)
def test_rows_are_kept_by_value_and_the_decision_repeats_that(rows, expected):
    reading = read(CLEAN, existing=REGISTER, existing_rows=rows)
    again = read(CLEAN, existing=REGISTER, existing_rows=decided(reading)["existing_rows"])
    assert existing(reading) == existing(again) == expected
    assert len(reading.report.left_out) == 4 - len(expected) and not warned(reading, "left out")


@pytest.mark.parametrize(
    ("rows", "fault"),
    [("tila", "COLUMN=VALUE"), ("state=open", "no single column"), ("tila=open", "It holds toimii, kiinni")],
)
def test_a_faulty_choice_of_rows_says_what_there_is(rows, fault):
    with pytest.raises(InputError, match=fault):
        read(CLEAN, existing=REGISTER, existing_rows=rows)


def test_years_are_not_added_up_unasked():
    table = "id,vuosi,lat,lon,population\n" + "".join(
        f"{name},{year},14.{k},-87,{year - 2000}\n" for k, name in enumerate("ab") for year in (2023, 2024)
    )
    assert asked(table, repeated_ids="merge").options == ("vuosi=2024", "vuosi=2023")
    assert read(table, rows="vuosi=2024").study.places.total == 48
    assert read(table, rows="vuosi=2024; vuosi=2023", repeated_ids="merge").study.places.total == 94


def census(people, total=None):
    rows = "".join(f"p{k},14.{k:02},-87,{count}\n" for k, count in enumerate(people))
    return "name,lat,lon,population\n" + (f"Total,,,{total}\n" if total else "") + rows


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    "people", [[80, 50, 30, 20, 12, 8], [100, 80, 50, 30, 20, 20], [70, 40, 30, 30, 9, 21]]
)
def test_subtotals_are_found_by_the_files_own_total(people, way):
    assert read(census(people[::way], 100)).study.places.total == 100


def test_sums_that_do_not_fit_are_told():
    assert warned(read(census([80, 50, 30, 20, 12, 8])), "there are 100 people and not 200")
    assert warned(read(census([50, 31, 7], 100)), "add up to 88 people, but the file's total is 100")
    for seed in range(30):
        people = np.random.default_rng(seed).integers(1, 400, 12)
        reading = read(census(people, people.sum() * (seed % 2)))
        assert reading.study.places.total == people.sum() and not warned(reading, "sum")


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("HAB_NAME,TOT_POPULA", ["A,5000", "B,3000", "C,2000"]),
        ("y.pop,X2003_pop_est", ["1548000,5000", "1559100,3000", "1570100,2000"]),
        ("name,population", ["A,5000¹", "B,3000 (a)", "C,2000*"]),
    ],
)
def test_the_population_is_no_name_coordinate_or_footnote(headings, rows):
    table = f"{headings},lat,lon\n" + "".join(f"{row},14.{k},-87.{k * k}\n" for k, row in enumerate(rows))
    assert read(table).study.places.population.tolist() == [5000, 3000, 2000]


def test_zeros_that_a_spreadsheet_dropped_come_back():
    rows = "".join(
        f"14,{k}5;-87,5;{value}\n"
        for k, value in enumerate(["9.893", "8.002", "1.05", "616", "2.1", "3.001"])
    )
    assert read("lat;lon;population\n" + rows).study.places.population.tolist() == [
        9893,
        8002,
        1050,
        616,
        2100,
        3001,
    ]
    fractions = read("lat,lon,population\n14,-87,9.893\n15,-87,1.05\n16,-87,8.002\n")
    assert fractions.study.places.population.tolist() == [9.893, 1.05, 8.002]


def test_an_ambulance_is_no_hospital_and_a_full_column_fills_the_gaps_of_others():
    rows = ["A,Transport préhospitalier", "B,Hôpital", "C,UNIDADE MOVEL PRE-HOSPITALAR"]
    assert (
        existing(read(CLEAN, existing="name,type,lat,lon\n" + "".join(f"{row},14.5,-87.7\n" for row in rows)))
        == "B"
    )
    rows = ["A,clinic,clinic,clinic", "B,clinic,,clinic", "C,hospital,clinic,clinic", "D,,,hospital"]
    table = "name,amenity,healthcare,layer,lat,lon\n" + "".join(
        f"{row},14.{k},-87.7\n" for k, row in enumerate(rows)
    )
    assert len(read(CLEAN, existing=table).study.existing_today(2)) == 2


def test_facilities_on_one_point_and_a_hospital_among_nobody_are_in_doubt():
    people = np.zeros((1, 70))
    people[0, :50:10], people[0, 60] = 5000, 1
    rows = [f"H{k},hospital,1.95,{30.05 + k}" for k in (0, 1, 2, 3, 4, 6)] + [
        f"C{k},clinic,1.95,30.06" for k in range(5)
    ]
    files = Upload("people.tif", raster(people)), "name,type,lat,lon\n" + "\n".join(rows)
    reading = read(files[0], existing=files[1])
    assert warned(reading, "5 facilities share one position") and warned(
        reading, "H6 (row 7) has about 1 people"
    )
    [offered] = (decision for decision in reading.report.decisions if decision.field == "existing_rows")
    assert {entry.value for entry in offered.entries} == {"7", "8", "9", "10", "11", "12"}
    assert not warned(read(files[0], existing=files[1], existing_rows="(row)!=7; (row)!=8"), "existing.csv")


def districts(**columns):
    squares = [[[[k, 0], [k + 1, 0], [k + 1, 1], [k, 1], [k, 0]]] for k in range(5)]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return Upload("districts.geojson", geojson("Polygon", squares, rows).encode())


def test_joins_allow_for_spelling_and_check_digits_and_notice_names_that_contradict():
    names, codes = ["Sao Joao", "Bou Saada", "C", "D", "E"], [f"99000{k}{9 - k}" for k in range(5)]
    by_name = read("name,population\nSão João,1\nBou-Saâda,2\nC,3\nD,4\nE,5\n", regions=districts(name=names))
    assert by_name.study.places.coordinates[:, 0].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]
    rows = "".join(f"99000{k},{name},10\n" for k, name in zip((0, 1, 2, 4, 3), names, strict=True))
    by_code = read("code,name,population\n" + rows, regions=districts(code=codes, name=names))
    assert by_code.study.places.coordinates[:, 0].tolist() == [0.5, 1.5, 2.5, 4.5, 3.5]
    assert warned(by_code, "D has the code of E, E has the code of D")


def test_coordinates_without_their_decimal_point_and_pairs_with_decimal_commas():
    table = "lat;lon;population\n-11500123;-62500456;5\n-11200123;-62400456;3\n"
    assert "lost their decimal point" in str(question := asked(table)) and "EPSG:3857" not in question.options
    assert "off the map" in str(asked(table, crs="EPSG:3857"))
    pairs = read("name;coordinates;population\nA;12,5012,-1,5034;5\nB;12,8,-1,4;3\n")
    assert pairs.study.places.coordinates[0].tolist() == [-1.5034, 12.5012]


@pytest.mark.parametrize(
    ("name", "data", "why"),
    [
        ("a.csv", b"", "is empty"),
        ("a.tif", raster(np.ones((99, 99)))[:300], "cut short"),
        ("a.xls", b"<html><table></table></html>", "save it as .xlsx"),
        ("a.shp", b"\0\0\x27\x0a" + bytes(96), ".dbf"),
    ],
)
def test_a_broken_file_says_why(name, data, why):
    assert (
        why in why_unreadable([Upload(name, data)])
        and why_unreadable([Upload(name[:2] + "csv", CLEAN.encode())]) is None
    )


def rows_in_doubt(reading, field="rows"):
    decision = next(decision for decision in reading.report.decisions if decision.field == field)
    return {int(entry.value): entry.doubt for entry in decision.entries if entry.doubt}


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("X,Lago,14.331,-87.68,990", None),
        ("X,Ojo,14.451,-87.64,12000", "the same place as row 4"),
        ("X,Far,-14.4,-87.6,70", "far from most"),
        ("X,Gap,14.5,-87.7,999999", "no-data code"),
    ],
)
def test_a_doubtful_place_can_be_left_out_on_the_spot(row, why):
    text = CLEAN + row + "\nY,Alto,14.4,-87.9,40\n"
    if why is None:
        assert "rows" not in decided(read(text))
        return
    assert why in rows_in_doubt(read(text))[6]
    settled = read(text, rows="(row)!=6")
    assert settled.report.total_population == 20_390 and not settled.report.warnings


@pytest.mark.parametrize("drawn", [False, True])
def test_a_facility_outside_the_region_that_it_states(drawn):
    towns = "id,region,lat,lon,population\na,West,0.5,30.5,10\nb,East,0.5,31.5,20\n"
    squares = [[[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]] for x in (30, 31)]
    regions = {"regions": geojson("Polygon", squares, [{"name": "West"}, {"name": "East"}])} if drawn else {}
    rows = ["A,West,30.1", "B,east,31.9", "C,East,30.95", "D,West,31.5"]  # C is just over the border
    register = "name,mkoa,lon,lat,type\n" + "".join(f"{row},0.5,clinic\n" for row in rows)
    reading = read(towns, existing=register, **regions)
    assert rows_in_doubt(reading, "existing_rows") == {5: f"D lies about {56 if drawn else 111} km from West"}
    assert warned(reading, "column mkoa")


@pytest.mark.parametrize("spelt", ["r{row}c{column}", "{row}{column}", "cell_{row}_{column}"])
@pytest.mark.parametrize("jitter", [0, 0.004])
def test_whether_places_are_cells_does_not_go_by_their_ids(spelt, jitter):
    rng = np.random.default_rng(1)
    text = "id,lat,lon,population\n" + "".join(
        f"{spelt.format(row=row, column=column)},{row / 200 + rng.random() * jitter},"
        f"{30 + column / 200 + rng.random() * jitter},100\n"
        for row in range(3)
        for column in range(3)
    )
    study = read(text).study
    assert study.surroundings.town_sizes.max() == (100 if jitter else 900)
    assert read(text, each_place="cell" if jitter else "town").study.places.are_cells == bool(jitter)
    frontier = solve(study, Settings(1, 1, 1, 0, 0))
    opened = Scenario.from_bytes(Scenario(frontier, frontier.plans[0]).to_bytes())
    assert opened.frontier.study.places.are_cells == (not jitter)
