"""What a map is handed, read back as the page's script reads it."""

import json
import zlib
from base64 import b64decode
from collections import Counter
from dataclasses import replace

import folium
import numpy as np
import pytest
import shapely
from scipy.sparse import csr_array

import bhclp
from bhclp.analysis.access import Access
from bhclp.analysis.priorities import site_frequency
from bhclp.model.evaluate import evaluate
from bhclp.model.geography import Boundaries
from bhclp.model.names import Names
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.model.travel import Matrix
from bhclp.output.maps import frequency_map, plan_map, regions_map
from bhclp.output.maps.base import as_json, base_of
from tests.analysis.frontiers import brute_force
from tests.analysis.test_actions import three_clinics
from tests.oracle import Oracle, planar_study, random_case

NAMES = Names()


def unpacked(text, dtype="u1"):
    return np.frombuffer(zlib.decompress(b64decode(text)), dtype)


def base(study):
    """Of all the layers together."""
    made = base_of(study)
    return {
        key: value for text in (made.extent, *made.layers.values()) for key, value in json.loads(text).items()
    }


def legend_texts(chart, view=0):
    """Of each dot or cell."""
    _, legend, entries = chart.people.state["views"][view]
    return [legend[entries[code]][0] for code in unpacked(chart.people.state["codes"])]


def cell_centres(study):
    surface = base(study)["surface"]
    row, column = np.divmod(np.cumsum(unpacked(surface["gaps"], "<u4")), surface["width"])
    across, down = surface["step"]
    return np.column_stack([surface["left"] + (column + 0.5) * across, surface["top"] - (row + 0.5) * down])


def grid_study(size=40, **options):
    points = np.argwhere(np.random.default_rng(0).random((size, size)) < 0.9) * (1.0, 1.5)
    return planar_study(points, np.arange(len(points)) % 7 + 1, **options)


@pytest.mark.parametrize("seed", range(12))
def test_each_place_is_coloured_by_what_it_gets_and_had(seed):
    study, settings = random_case(seed)
    plan, oracle = evaluate(study, settings, ["s1", "s2"], ["s3"]), Oracle(study, settings)
    chart, names = plan_map(study, settings, plan, NAMES), [dot[2] for dot in base(study)["dots"]]
    has, had = oracle.served(plan.level1_sites, plan.level2_sites), oracle.served((), ())
    if (study.sites.status == Status.EXISTING).any():
        expected = {
            k + 1: np.select([had[k], has[k]], ["Covered today", "Newly covered"], "Left out") for k in (0, 1)
        }
    else:
        kinds = ["Both services", "Clinic services only", "Hospital services only"]
        expected = {0: np.select([has[0] & has[1], *has], kinds, "Neither")}
    for view, texts in expected.items():
        drawn = dict(zip(names, legend_texts(chart, view), strict=True))
        assert drawn == dict(zip(study.places.names, texts, strict=True))
    assert {"radius" in reach for reach in chart.reaches.state["shapes"]} == {study.travel is None}
    json.loads(as_json(chart.state()))


def test_a_grid_is_a_surface_with_each_cell_in_its_place():
    study, settings = grid_study(), Settings(6, 9, 14, 1, 0)
    centres = cell_centres(study)
    assert sorted(centres.round(6).tolist()) == sorted(study.places.coordinates.tolist())
    chart = plan_map(study, settings, evaluate(study, settings, ["p700"]), NAMES)
    within = np.hypot(*(centres - study.sites.coordinates[700]).T) <= 6 + 1e-6
    assert legend_texts(chart) == list(np.where(within, "Clinic services only", "Neither"))


def test_too_fine_a_grid_is_drawn_in_blocks_that_show_their_largest_cell(monkeypatch):
    monkeypatch.setattr("bhclp.output.maps.base.MOST_CELLS", 500)
    points = np.argwhere(np.ones((40, 40)))
    study = planar_study(points, np.where((points == (11, 20)).all(axis=1), 9, 1))
    settings = Settings(0, 0, 0, 1, 0)
    chart = plan_map(study, settings, evaluate(study, settings, ["p460"]), NAMES)
    texts = legend_texts(chart)
    assert Counter(texts) == {"Neither": 399, "Clinic services only": 1}
    assert cell_centres(study)[texts.index("Clinic services only")].tolist() == [10.5, 20.5]


def test_a_turned_grid_has_no_holes_and_rounded_towns_stay_dots():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    study = planar_study(np.argwhere(np.ones((100, 100))) @ turn, np.ones(10_000))
    inner = (abs(cell_centres(study) @ turn.T - 50) < 40).all(axis=1)
    assert inner.sum() * np.prod(base(study)["surface"]["step"]) == pytest.approx(80 * 80, rel=0.01)
    assert "dots" in base(planar_study(np.random.default_rng(0).integers(0, 300, (900, 2)), np.ones(900)))


def test_a_catchment_follows_the_travel_and_not_the_crow():
    study, settings = grid_study(), Settings(10, 10, 10, 1, 0)
    x, y = study.places.coordinates.T
    valley = (abs(y - y[700]) < 4) & (x >= x[700] - 2)
    table = csr_array(
        (np.ones(valley.sum()), (np.full(valley.sum(), 700), np.flatnonzero(valley))), (len(x),) * 2
    )
    study = replace(study, travel=Matrix(table))
    [reach] = plan_map(study, settings, evaluate(study, settings, ["p700"]), NAMES).reaches.state["shapes"]
    row, column = (reach["top"] - y) // reach["step"], (x - reach["left"]) // reach["step"]
    square = np.where((column >= 0) & (column < reach["width"]), row * reach["width"] + column, -1)
    assert np.array_equal(np.searchsorted(reach["flips"], square, side="right") % 2 == 1, valley)


def test_a_country_on_the_date_line_is_drawn_in_one_piece_on_its_land():
    towns = [(178.0, -17.8), (179.3, -16.6), (-179.93, -16.8)]
    drawn = base(replace(planar_study(towns, [1, 1, 1]), geographic=True))
    assert np.allclose(drawn["bounds"], [[-17.8, 178], [-16.6, 180.07]])
    land = [shapely.Polygon(ring) for ring in drawn["land"]]
    on_land = [any(shapely.contains_xy(land, y, x % 360)) for x, y in [*towns, (179, -17.3)]]
    assert on_land == [True, True, True, False]


def test_the_base_is_made_once_for_all_plans_and_holds_the_existing_facilities():
    study = grid_study()
    assert base_of(study) is base_of(study.marked({("p1", 1): Status.EXCLUDED}))
    marked = study.marked({("p1", 2): Status.EXISTING})
    assert [row[1:3] for row in base(marked)["existing"]] == [["p1", 2]]


def test_the_safe_bets_map_names_its_sites():
    study = planar_study([(0, 0), (4, 0), (8, 0), (90, 0)], [50, 1, 40, 60])
    frequency = site_frequency(brute_force(study, Settings(5, 5, 5, 1, 0)))
    [mark] = frequency_map(study, frequency, NAMES).facilities.state["marks"]
    assert (mark["at"], mark["label"]) == ([0, 4], study.site_names(np.array([1]))[0])


def test_the_public_map_is_folium_and_loads_nothing_from_elsewhere():
    study, settings = random_case(1)
    study = replace(study, sites=replace(study.sites, names=["</script>{{ 1 }}"] * 8))
    chart = bhclp.plan_map(study, settings, evaluate(study, settings, ["s1"]))
    text = chart.get_root().render()
    assert isinstance(chart, folium.Map) and chart.get_root().render() == text
    assert "<script src" not in text and "<link" not in text
    assert r"\u003c/script>{{ 1 }}" in text


def test_the_drawing_is_in_folium_layers_and_the_blank_page_is_the_same_for_every_plan():
    study, settings = random_case(1)
    one, other = (plan_map(study, settings, evaluate(study, settings, [site])) for site in ("s1", "s2"))
    control = folium.LayerControl().add_to(one)
    assert '"id":"s1"' in one.page()
    assert {"People", "Reach", "Facilities", "Background map"} <= set(control.overlays)
    corners = [extreme(study.places.coordinates, axis=0)[::-1] for extreme in (np.min, np.max)]
    assert np.allclose(one.get_bounds(), corners, atol=0.1)
    blank = other.blank_page()
    assert blank == plan_map(study, settings, evaluate(study, settings)).blank_page()
    assert '"id":"s2"' not in blank and "L.map(" in blank


@pytest.mark.parametrize("people", [[10, 30, 9, 1, 5], [0] * 5])
def test_regions_are_shaded_by_their_share_covered(people):
    study = planar_study([(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)], people)
    study = replace(study, places=replace(study.places, regions=["A", "A", "B", "B", ""]))
    outlines = Boundaries(np.array(["A", "B"]), np.array([0, 3, 6]), np.arange(12.0).reshape(6, 2))
    study, settings = replace(study, boundaries=outlines), Settings(1, 1, 1, 2, 0)
    regions = Access(study, settings, evaluate(study, settings, ["p0", "p2"])).regions()
    chart = regions_map(study, regions, 1, NAMES)
    data = chart.people.state | chart.regions.state
    shades = {name: data["views"][0][1][band][0] for name, band, _ in data["shaded"]}
    assert shades == (
        {"(no region)": "Under 20 %", "A": "20 to 40 %", "B": "80 % or more"} if any(people) else {}
    )
    assert [name for name, _ in base(study)["outlines"]] == ["A", "B"]


def test_those_who_would_lose_cover_are_set_apart():
    study, settings = three_clinics(Rules(("keep", "anywhere"))), Settings(3, 3, 3, 1, 0)
    chart = plan_map(study, settings, evaluate(study, settings, ["p2"]), NAMES)
    assert legend_texts(chart, 1) == ["Would lose cover", *["Covered today"] * 3, *["Would lose cover"] * 2]
    assert [mark["kind"] for mark in chart.facilities.state["marks"]] == ["keep", "drop", "drop"]
