import numpy as np
import pytest

from bhclp.model.geography import Landmarks
from bhclp.model.naming import is_name
from bhclp.model.study import Places, Sites, Study
from tests.reading.grids import raster
from tests.reading.helpers import CLEAN, read

KM = 1 / 111.195
TOWN = Landmarks(np.array(["Aldor"], object), np.array([[10.0, 60.0]]))


def study_of(names, km, region="North", landmarks=TOWN):
    """Places at so many km east and north of Aldor, where a degree of longitude is half as long."""
    points = np.array(km) * (2 * KM, KM) + (10, 60)
    places = Places(names, names, np.ones(len(names)), points, [region] * len(names))
    return Study(places, Sites.at(places), True, "km", landmarks=landmarks)


def described(study):
    return list(study.site_names(np.arange(len(study.sites))))


@pytest.mark.parametrize("text", ["Aldor", "Ward 5", "KM 18", "Ua", "北京", "Post7", "Ayr (row 3)"])
def test_names(text):
    assert is_name(text)


@pytest.mark.parametrize(
    "text", ["", "r11c9", "17", "P1", "ZZ0101", "060750479.01", "existing 4", "site_12", "7 (row 3)"]
)
def test_codes(text):
    assert not is_name(text)


def test_a_cell_is_described_by_the_nearest_town():
    study = study_of(
        [f"r0c{k}" for k in range(5)], [(1.4, 1.4), (0.1, -0.2), (-12, 0), (0, -0.7), (0, 222.39)]
    )
    assert described(study) == [
        "2 km NE of Aldor, North",
        "Aldor, North",
        "12 km W of Aldor, North",
        "700 m S of Aldor, North",
        "62.0000° N 10.0000° E, North",
    ]
    assert list(study.place_names(np.array([2, 2]))) == ["12 km W of Aldor, North"] * 2
    assert not len(study.site_names(np.array([], int)))


def test_real_names_are_kept_and_codes_stay_in_sight():
    study = study_of(["Brimba", "P7", "12"], [(20, 0), (20, 3), (0, 3)], region="")
    assert described(study) == ["Brimba", "P7 (3 km N of Brimba)", "3 km N of Aldor (no. 12)"]
    assert described(study_of(["P7"], [(0, 0)], landmarks=None)) == ["P7"]


def test_a_facility_names_what_is_far_from_towns():
    existing = "name,level,lat,lon\nHope Clinic,1,-20.049,-29.95\n"
    study = read(raster([[1], [1]], cell=0.1), existing=existing).study
    assert study.landmarks is None and not study.credit
    assert list(study.place_names(np.arange(2))) == ["Beside Hope Clinic", "11 km S of Hope Clinic"]


def test_a_bare_grid_is_named_from_the_gazetteer():
    study = read(raster([[1]], corner=(43.255, -11.685))).study
    assert described(study) == ["1.5 km SW of Itsandra"] and "GeoNames" in study.credit
    assert study.landmarks.names[0] == "Moroni" and len(study.landmarks.names) < 100
    assert read(CLEAN).study.landmarks is None
