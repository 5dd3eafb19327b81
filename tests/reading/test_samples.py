import runpy

import numpy as np
import pandas as pd
import pytest
import rasterio

from bhclp.model.feasibility import check_limits
from bhclp.model.names import Names
from bhclp.model.study import Status
from bhclp.paths import APP_FOLDER
from bhclp.reading import recognise
from bhclp.reading.parts.twins import find_twins
from bhclp.reading.samples import SAMPLES, load_sample

DATA = APP_FOLDER / "sample_data"


def test_the_script_gives_the_committed_island(tmp_path):
    import osmium

    def objects(path):
        return [
            (
                item.id,
                dict(item.tags),
                [node.ref for node in item.nodes] if item.is_way() else str(item.location),
            )
            for item in osmium.FileProcessor(path)
        ]

    runpy.run_path(DATA / "invent_island.py")["write_island"](tmp_path)
    kept = DATA / "island"
    for name in ("facilities.csv", "regions.geojson"):
        assert (tmp_path / name).read_text("utf-8") == (kept / name).read_text("utf-8")
    assert objects(tmp_path / "roads.osm.pbf") == objects(kept / "roads.osm.pbf")
    with rasterio.open(tmp_path / "population.tif") as new, rasterio.open(kept / "population.tif") as old:
        assert new.transform == old.transform and np.array_equal(new.read(), old.read())


def test_the_island_shows_the_whole_flow():
    study, _ = load_sample("island")
    register = pd.read_csv(DATA / "island/facilities.csv").query("Status == 'Operating'").dropna()
    assert 30_000 < len(study.places) < 40_000 and study.unit == "minutes"
    assert "invented" in study.name and "invented" in study.credit and "OpenStreetMap" not in study.credit
    assert set(study.places.regions) == set(register.Region) and study.level2_travel is not None
    existing = (study.sites.status == Status.EXISTING).any(axis=1)
    found = dict(zip(study.sites.ids[existing], study.sites.capacity[existing], strict=True))
    assert found == dict(zip(register.Code, register.Capacity, strict=True))
    assert study.place_names([study.places.population.argmax()])[0].startswith("Port Selune")


@pytest.mark.parametrize("key", SAMPLES)
def test_a_sample_can_meet_the_rules_that_it_opens_with(key):
    sample, (study, _) = SAMPLES[key], load_sample(key)
    assert sample.rules and not study.rules
    check_limits(study.with_rules(sample.rules), sample.opening, Names())
    roles = {upload.name: role for role, uploads in vars(sample.files).items() for upload in uploads}
    assert recognise(upload for uploads in vars(sample.files).values() for upload in uploads) == roles


@pytest.mark.parametrize(("key", "twin"), [("honduras", "8556321"), ("brazil", "7874492")])
def test_a_twin_has_no_people_but_is_still_a_site_for_old_links(key, twin):
    study, _ = load_sample(key)
    assert not len(find_twins(study.places))
    assert study.places.population[study.sites.rows([twin])] == 0
