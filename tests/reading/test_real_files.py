import json

import numpy as np
import pytest

from bhclp.reading import ROLES, uploads_at
from tests.oracle import SHARED, needs_shared
from tests.reading.helpers import asked, decided, distances, read, warned

pytestmark = needs_shared


def file(pattern):
    return uploads_at(next((SHARED / "planner_files").glob(pattern)))


@pytest.mark.parametrize(
    ("name", "rows", "people", "middle"),
    [
        ("MUNICIPIOS.csv", 8132, 48_027_027, (-3, 41)),
        ("Auszug*", 10_991, 83_155_031, (10, 50)),
        ("TR50.txt", 193, 643_077, (-73, 44)),
        ("municipios_brasil.csv", 5570, 213_317_639, (-46, -18)),
        ("guerry.zip", 85, 32_366.66, (2, 47)),
    ],
)
def test_published_files(name, rows, people, middle):
    reading = read(file(name))
    assert (reading.report.rows, reading.report.total_population) == (rows, people)
    assert np.allclose(np.median(reading.study.places.coordinates, axis=0), middle, atol=1)
    assert not warned(reading, "listed twice")


def test_georgia():
    for member in (None, "georgia/G_utm.gpkg", "georgia/G_utm.geojson"):
        reading = read(file("georgia.zip"), member=member)
        assert not reading.study.geographic and reading.report.total_population == 6_989_645
    assert asked(file("georgia.zip"), id="AreaKey").field == "repeated_ids"
    assert read(file("georgia.zip"), id="AreaKey", repeated_ids="first").report.total_population == 6_478_216


def test_san_francisco():
    study = read(file("SF_demand*"), sites=file("SF_store*"), matrix=file("SF_network*")).study
    reach = distances(study) <= 5000
    pairs = (reach[:, None] | reach).reshape(-1, 205)
    assert max(((pair | pairs) @ study.places.population).max() for pair in pairs) == 875_247


def test_brighton():
    reading = read(file("brighton_demand*"), sites=file("brighton_sites*"), matrix=file("brighton_travel*"))
    assert (reading.report.rows, reading.report.total_population) == (165, 329_533)
    assert reading.study.sites.status.tolist() == [[1, 0]] * 2 + [[0, 0]] * 4
    assert decided(reading)["existing_level"] == "1" and distances(reading.study)[1, 0] == 527.69


def test_reference_cases_need_no_choices():
    for case in json.loads((SHARED / "reference/cases.json").read_text()):
        files = {role: uploads_at(SHARED / "reference" / case[role]) for role in ROLES if role in case}
        reading = read(**files)
        assert len(reading.study.places) == len(files["demand"][0].data.splitlines()) - 1
        assert not warned(reading, "left out")


def test_a_census_and_its_boundaries():
    reading = read(file("cod_admpop*"), regions=file("cod_admbnda*"))
    assert (reading.report.rows, reading.report.total_population) == (189, 103_199_358)
    places = reading.study.places
    assert (places.names[0], places.regions[0]) == ("Kinshasa", "Kinshasa") and not reading.report.warnings


def test_africas_density():
    assert "3,700,602" in str(asked(file("afripop*")))
    total = read(file("afripop*"), population_unit="per-km2").report.total_population
    assert total == pytest.approx(1.22e9, rel=0.01)


def test_comoros_needs_no_choices():
    reading = read(uploads_at(SHARED / "studies/comoros/com_ppp_2020_UNadj.tif"))
    assert (reading.report.rows, round(reading.report.total_population)) == (203_208, 869_595)
    assert not reading.report.warnings
