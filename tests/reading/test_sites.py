import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.model.study import Places, Sites, Study
from bhclp.reading import TEMPLATES, read_proposal
from tests.reading.helpers import CLEAN, asked, decided, read, uploads, warned

DEMAND, SITES = TEMPLATES["demand"], TEMPLATES["sites"]
FREE, EXISTING, MUST, EXCLUDED = range(4)


def marked(columns, *values, **choices):
    rows = "".join(f"s{k},14.5,-87.{k + 1},{value}\n" for k, value in enumerate(values))
    return read(DEMAND, sites=f"id,lat,lon,{columns}\n{rows}", **choices).study.sites.status.tolist()


def test_marks_by_level():
    assert marked("existing", "", "1", "2.0", "Both", "Hospital") == [[0, 0], [1, 0], [0, 1], [1, 1], [0, 1]]
    assert marked("excluded", "yes", "2", "no") == [[EXCLUDED] * 2, [FREE, EXCLUDED], [FREE] * 2]
    assert marked("excluded", "0", "1") == [[FREE] * 2, [EXCLUDED] * 2]
    assert marked("Must build", "sí", "2") == [[MUST, FREE], [FREE, MUST]]
    assert marked("existing,excluded", "1,yes") == [[EXISTING, EXCLUDED]]
    assert marked("status,level", "existing,2", "candidate,1") == [[FREE, EXISTING], [FREE, FREE]]


def test_yes_means_level_1_unless_told():
    assert marked("existing", "Y", "N") == [[EXISTING, FREE], [FREE, FREE]]
    assert marked("existing", "Y", "N", existing_level=2) == [[FREE, EXISTING], [FREE, FREE]]
    assert marked("existing,type", "Y,hospital", "N,school") == [[FREE, EXISTING], [FREE, FREE]]


@pytest.mark.parametrize(
    ("columns", "value", "message"),
    [("existing", "3", "Row 2, column existing"), ("must_build,excluded", "1,yes", "both must-build and")],
)
def test_impossible_marks_are_explained(columns, value, message):
    with pytest.raises(InputError, match=message):
        marked(columns, value)


def test_sites_must_lie_with_the_places():
    assert asked(DEMAND, sites=SITES.replace("lat,lon", "lon,lat")).field == "sites_axes"
    assert asked(DEMAND, sites="id,x,y\ns,430000,1600000\n").field == "sites_crs"
    assert asked("x,y,population\n430000,1600000,5\n", sites=SITES).field == "crs"
    assert asked(DEMAND, sites=SITES.replace("14.61,-87.82", ",")).field == "bad_rows"


def test_sites_given_as_place_ids():
    assert read(DEMAND, sites="id\nP3\nP1\n").study.sites.coordinates.tolist() == [
        [-87.64, 14.45],
        [-87.83, 14.62],
    ]


def test_existing_facilities_mark_or_add_sites():
    existing = "id,lat,lon,level\nS2,14.2,-87.9,clinic\nS3,14.701,-87.65,hospital\nH8,14.3,-87.3,2\n"
    sites = read(DEMAND, sites=SITES, existing=existing).study.sites
    assert list(sites.ids) == ["S1", "S2", "S3", "S2 (row 2)", "H8"]  # the first is far from the other S2
    assert sites.status.tolist() == [[0, 1], [0, 0], [0, 1], [1, 0], [0, 1]]
    assert sites.coordinates[3].tolist() == [-87.9, 14.2]


def test_existing_facilities_by_name_with_no_level():
    reading = read(DEMAND, existing="name\nhilltop\nLakeside\n")
    assert reading.study.sites.status[:, 0].tolist() == [0, 1, 0, 1]
    assert decided(reading)["existing_level"] == "1" and warned(reading, "level 1")
    assert "Nowhere" in str(asked(DEMAND, existing="name\nHilltop\nNowhere\n"))


def test_an_existing_facility_known_only_to_the_matrix():
    matrix = TEMPLATES["matrix"] + "H1,P4,2\n"
    study = read(DEMAND, sites=SITES, matrix=matrix, existing="id,lat,lon,level\nH1,14.3,-87.7,2\n").study
    assert study.sites.ids[-1] == "H1" and study.travel.table[3, 3] == 2


@pytest.mark.parametrize(
    "text",
    [
        TEMPLATES["proposal"],
        "Name;Type\nriverside school;Hospital\nHilltop crossing;Clinic\n",
        "lat,lon,level\n14.61,-87.82,2\n14.70001,-87.65,1\n",
        "id,name,level,status,lat,lon\nS1,M,2,existing,14.46,-87.65\n"
        "S2,R,2,new,14.61,-87.82\nS3,H,1,must-build,14.70,-87.65\n",
    ],
)
def test_proposals(text):
    assert read_proposal(uploads(text), read(DEMAND, sites=SITES).study) == (("S3",), ("S2",))


@pytest.mark.parametrize(
    ("text", "message"),
    [("id,level\nS9,1\n", '"S9"'), ("id,level\nS2,3\n", '"3"'), ("lat,lon,level\n14.5,-87.7,1", "no site")],
)
def test_faulty_proposals(text, message):
    with pytest.raises(InputError, match=message):
        read_proposal(uploads(text), read(DEMAND, sites=SITES).study)


@pytest.mark.parametrize("heading", ["status", "Operational status"])
def test_closed_facilities_do_not_count_as_existing(heading):
    words = ["Functional", "Closed", "Non-functional", "not operational", "planned", "", "Partly damaged"]
    rows = "".join(f"F{k},14.{k}1,-87.7,clinic,{word}\n" for k, word in enumerate(words))
    reading = read(CLEAN, existing=f"id,lat,lon,level,{heading}\n{rows}")
    assert list(reading.study.sites.ids[4:]) == ["F0", "F5", "F6"]
    assert warned(reading, "not in service: 4") and warned(reading, "Partly damaged were counted as open")


def test_a_non_hospital_is_no_hospital():
    existing = "name,lat,lon,type\nA,14.6,-87.8,Non-hospital\nB,14.5,-87.7,Hospital\n"
    sites = read(CLEAN, existing=existing, existing_level=1).study.sites
    assert sites.status[4:].tolist() == [[1, 0], [0, 1]]


def test_a_sites_file_may_state_capacity_town_size_and_region():
    sites = (
        "id,lat,lon,Capacity,bed capacity,population,district,region\n"
        'A,14.5,-87.7,"12,500",4,800,South,north\nB,14.6,-87.7,0,9,,Coast,SOUTH\nC,14.7,-87.7,many,2,0,Hills,\n'
    )
    reading = read(DEMAND, sites=sites)
    found = reading.study.sites
    np.testing.assert_array_equal(found.capacity, [12500, 0, np.nan])
    assert warned(reading, "0 was taken as room for nobody: row 3")
    assert np.isnan(read(DEMAND, sites=sites, zero_capacity="unknown").study.sites.capacity[1])
    np.testing.assert_array_equal(found.town_size, [800, np.nan, 0])
    assert list(found.regions[:2]) == ["North", "South"] and warned(
        reading, "no number of people in 1 row (4)"
    )
    assert read(DEMAND, sites=sites, sites_population="none").study.sites.town_size is None
    assert read(DEMAND, sites="id,lat,lon,bed capacity\nA,14.5,-87.7,4\n").study.sites.capacity is None


def test_a_point_proposed_on_a_grid_goes_to_the_nearest_cell():
    row, column = np.divmod(np.arange(400), 20)
    ids = [f"r{r}c{c}" for r, c in zip(row, column, strict=True)]
    places = Places(ids, ids, np.ones(400), np.column_stack([30 + column / 50, -row / 50]))
    study = Study(places, Sites.at(places), True, "km")
    near = "name,lat,lon,level\nNew clinic,-0.067,30.109,1\nJust off the edge,0.02,30.2,2\n"
    assert read_proposal(uploads(near), study) == (("r3c5",), ("r0c10",))
    with pytest.raises(InputError, match=r"Row 2.*within a cell"):
        read_proposal(uploads("lat,lon,level\n0.06,30.2,1\n"), study)


@pytest.mark.parametrize("text", ["name,level\nHilltop,1\n", "lat,lon,level\n14.71,-87.64,1\n"])
def test_a_proposal_means_the_town_and_not_the_clinic_that_is_there(text):
    study = read(DEMAND, existing="code,name,lat,lon,level\nF1,Hilltop,14.71,-87.64,1\n").study
    assert read_proposal(uploads(text), study) == (("P2",), ())
