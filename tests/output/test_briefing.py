"""The briefing, and what the exports say of rules, shortlists and travel."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
import rasterio

import bhclp
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.output import exports
from tests.analysis.frontiers import brute_force, proven, random_frontier
from tests.analysis.test_actions import three_clinics
from tests.oracle import planar_study
from tests.output.test_exports import facts_of, rows_of
from tests.output.test_maps import grid_study

NAMES = Names()


def pages(frontier, plan):
    """The text of the first page, and of the rest."""
    page = re.sub(r"(?s)<(script|style|iframe).*?</\1>", "", exports.briefing(frontier, plan, NAMES).decode())
    return [" ".join(unescape(re.sub("<.*?>", " ", part)).split()) for part in page.split("</section>", 1)]


def alone(study, settings, *sites):
    plan = evaluate(study, settings, *sites)
    return Frontier(study, settings, "refined", (plan,)), plan


def test_the_first_page_has_the_decision_the_sites_and_the_gain():
    study = planar_study([(0, 0), (20, 0), (26, 0), (32, 0), (90, 0)], [50, 20, 21, 22, 7])
    study = replace(study, sites=replace(study.sites, names=["Alto", "B", "Centro", "D", "Old post"]))
    study = replace(study, assumptions=("People walk at 5 km/h.",), credit="The census")
    frontier = brute_force(study.with_status([(0, 0)] * 4 + [(Status.EXISTING, 0)]), Settings(1, 1, 6, 0, 1))
    first, rest = pages(frontier, frontier.best(2))
    assert (
        "Compared with today: 63 more people with hospital services and 21 more with clinic services" in first
    )
    assert "1 hospital to build people added 1 Centro 63" in first
    assert "+29 −13 +29 1" in rest and "The census" in first
    assert "People walk at 5 km/h." in rest and "Existing clinics 1" in rest
    assert not re.search("None given|Not named|Existing hospitals|must be built|Old post", first + rest)


def test_exports_say_keep_and_drop_and_who_would_lose_cover():
    frontier, plan = alone(three_clinics(Rules(("keep", "anywhere"))), Settings(3, 3, 3, 1, 0), ["p2"])
    rows = rows_of(exports.facilities_csv(frontier, plan, NAMES))
    listed = [(row["id"], row["status"], row["action"], row["level1_added"]) for row in rows]
    assert listed == [
        ("p2", "existing", "keep", "14"),
        ("p0", "existing", "drop", "-1"),
        ("p4", "existing", "drop", "-48"),
    ]
    assert facts_of(frontier, plan)["People who would lose health post services"] == 49
    first, rest = pages(frontier, plan)
    assert "keeps 1 of 3 clinics" in first and "49 people would lose clinic services" in first
    assert "chooses which of the existing ones to keep" in first and "Facilities to drop" in rest


def test_what_holds_among_a_shortlist_is_not_claimed_of_all_sites():
    narrow = proven(random_frontier(3))
    frontier = narrow.widened(narrow.study)
    rows = rows_of(exports.frontier_csv(frontier, frontier.balanced, NAMES))
    assert {(row["proven"], row["guarantee"], row["shortlist_guarantee"]) for row in rows} == {
        ("false", "", "0")
    }
    facts = facts_of(frontier, frontier.balanced)
    assert facts["Proven that no plan beats it"] == "no"
    assert not [label for label in facts if "improves" in str(label)]
    assert ("Shortlisted sites among which SCIP proved it unbeaten" in facts) == bool(narrow.proofs)


def test_the_geotiff_holds_each_cells_travel_where_the_cell_is():
    study = grid_study()
    given = *alone(study, Settings(5, 5, 5, 1, 1), ["p20"], ["p900"]), NAMES
    points = study.places.coordinates
    clinic, hospital = (np.hypot(*(points - points[row]).T) for row in (20, 900))
    with rasterio.MemoryFile(exports.export_named("x.tif").write(*given)) as file, file.open() as raster:
        rows, columns = rasterio.transform.rowcol(raster.transform, *points.T)
        values = raster.read()
        assert raster.descriptions[1] == "Travel to hospital services (km)"
    assert np.allclose(values[:, rows, columns], [np.minimum(clinic, hospital), hospital])
    assert np.isfinite(values).sum() == 2 * len(points)
    with pytest.raises(InputError, match="list of places"):
        exports.travel_geotiff(random_frontier(0), random_frontier(0).balanced, NAMES)


def test_two_terrains_on_different_grids_make_one_geotiff(tmp_path):
    for name, size, value in (("people", 20, 1), ("foot", 20, 0.012), ("car", 40, 0.002)):
        where = {"crs": "EPSG:32636", "transform": rasterio.Affine(2000 / size, 0, 5e5, 0, -2000 / size, 1e5)}
        with rasterio.open(
            tmp_path / f"{name}.tif", "w", "GTiff", size, size, 1, dtype="float32", **where
        ) as file:
            file.write(np.full((size, size), value, "float32"), 1)
    study = bhclp.read_study(
        tmp_path / "people.tif", friction=tmp_path / "foot.tif", friction2=tmp_path / "car.tif"
    )
    given = *alone(study, Settings(5, 5, 5, 0, 1), [], ["r10c2"]), NAMES
    with rasterio.MemoryFile(exports.travel_geotiff(*given)) as file, file.open() as raster:
        values = raster.read()
        assert raster.crs == "EPSG:32636"
    [[row, column]] = np.argwhere(values[0] == 0)
    assert values[:, row, column + 15] == pytest.approx([1500 * 0.012, 1500 * 0.002], rel=0.04)
