import json
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from io import BytesIO
from operator import getitem
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.sharing.scenario import Scenario, open_scenario, save_scenario
from tests.analysis.frontiers import brute_force, proven, random_frontier
from tests.oracle import distances, random_case

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version1.bhclp"


def scenario_of(seed):
    frontier = replace(proven(random_frontier(seed)), complete=seed % 2 == 0, seconds=1.5)
    study, settings = frontier.study, frontier.settings
    marked, wider = study.marked({("s3", 2): Status.EXISTING}), replace(settings, r2=60, p=5)
    pins = (
        Pin("Wider", marked, wider, evaluate(marked, wider, ["s1"])),
        Pin("É", study, settings, frontier.best(1)),
    )
    by_hand = evaluate(study, settings, ["s0", "s1", "s2", "s4"], ["s4", "s5", "s6", "s7"])
    return Scenario(frontier, by_hand, Names("posto", "hospital / hospitais"), pins)


def rewritten(data, name, change):
    """The file with one member's value changed, and its checksums right."""
    source, file = ZipFile(BytesIO(data)), BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as target:
        for member in source.namelist():
            with target.open(member, "w") as output:
                if member != name:
                    output.write(source.read(member))
                elif name.endswith(".npy"):
                    np.save(output, change(np.load(source.open(name))))
                else:
                    output.write(json.dumps(change(json.loads(source.read(name)))).encode())
    return file.getvalue()


def setting(*path, to):
    def change(value):
        reduce(getitem, path[:-1], value)[path[-1]] = to
        return value

    return change


@pytest.mark.parametrize("seed", range(12))
def test_everything_survives_the_trip(seed):
    saved = scenario_of(seed)
    opened = Scenario.from_bytes(saved.to_bytes())
    assert (opened.plan, opened.names) == (saved.plan, saved.names)
    for name in Frontier.__dataclass_fields__.keys() - {"study"}:
        assert getattr(opened.frontier, name) == getattr(saved.frontier, name)
    before, after = saved.frontier.study, opened.frontier.study
    assert repr(after) == repr(before) and np.array_equal(distances(after), distances(before))
    for old, new in ((before.places, after.places), (before.sites, after.sites)):
        assert all(
            np.array_equal(getattr(old, name), getattr(new, name)) for name in old.__dataclass_fields__
        )
    for old, new in zip(saved.pins, opened.pins, strict=True):
        assert (new.name, new.settings, new.plan) == (old.name, old.settings, old.plan)
        assert np.array_equal(new.study.sites.status, old.study.sites.status)
    assert opened.frontier.exact and opened.to_bytes() == saved.to_bytes()


def test_no_coordinates_or_regions_is_fine_but_no_plans_is_damage():
    study, settings = random_case(3)
    places, sites = (
        replace(study.places, coordinates=None, regions=None),
        replace(study.sites, coordinates=None),
    )
    study = replace(study, places=places, sites=sites)
    frontier = brute_force(study, settings)
    opened = Scenario.from_bytes(Scenario(frontier, frontier.balanced).to_bytes())
    assert not opened.frontier.study.drawable and opened.frontier.study.places.regions is None
    with pytest.raises(InputError, match="damaged"):
        Scenario.from_bytes(Scenario(Frontier(study, settings, "exact"), frontier.balanced).to_bytes())


def test_version_1_opens_in_every_release():
    scenario = open_scenario(VERSION_1)
    frontier, study, (pin,) = scenario.frontier, scenario.frontier.study, scenario.pins
    assert (study.name, study.credit, study.unit) == ("Six villages", "Invented for tests", "km")
    assert (study.places.names[0], study.places.regions[5], study.places.total) == ("Álamo", "Este", 460.5)
    assert (frontier.settings, frontier.method) == (Settings(5, 10, 30, 1, 1), "exact")
    assert frontier.plans == (
        Plan(250.5, 240.5, 80.5, ("05",), ("02",)),
        Plan(270, 180.5, 100, ("05",), ("01",)),
    )
    assert frontier.bounds == ((0, 240.5), (0.5, 245.5), (1, 270))
    assert frontier.proofs == ((0, 2406), (2506, 1806), (2701, 0)) and frontier.exact and frontier.complete
    assert (frontier.hclp.both_covered, frontier.hclp_upper, len(frontier.dominated)) == (180.5, 180.5, 23)
    assert scenario.plan == Plan(330, 150, 150, ("01", "03"), ("05",))
    assert scenario.names.many(2) == "hospitales"
    assert (pin.name, pin.settings) == ("Minister's wish", Settings(25, 25, 50, 2, 0))
    assert pin.plan == Plan(310.5, 0, 0, ("02", "04"), ())
    assert pin.study.sites.status[3].tolist() == [Status.MUST_BUILD, Status.EXCLUDED]


def test_figures_are_recounted():
    saved = scenario_of(0)
    boastful = replace(saved, plan=replace(saved.plan, level1_covered=10**6))
    assert Scenario.from_bytes(boastful.to_bytes()).plan == saved.plan


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("scenario.json", setting("format", to="other")),
        ("scenario.json", setting("version", to="1")),
        ("scenario.json", setting("plan", 0, to=[6])),
        ("scenario.json", setting("plan", 0, to=[-1])),
        ("scenario.json", setting("plan", 0, to=[1.0])),
        ("scenario.json", setting("plan", 0, to=[1, 1])),
        ("scenario.json", setting("names", "level1", to="\ud800")),
        ("scenario.json", setting("pins", 0, "settings", "r1", to=-1)),
        ("scenario.json", lambda contents: [contents]),
        ("frontier.json", setting("settings", "p", to=0)),
        ("frontier.json", setting("dominated", 0, to=[[], [3]])),
        ("frontier.json", setting("plans", to=[[[4], [0]], [[4], [1]]])),
        ("frontier.json", setting("plans", to=[[[4], [0]]])),
        ("frontier.json", setting("proofs", 0, to=[0, 2405])),
        ("frontier.json", setting("proofs", 0, to=[10**30, 0])),
        ("frontier.json", setting("bounds", 2, to=[1, 269.9])),
        ("frontier.json", setting("bounds", 2, to=[1, float("nan")])),
        ("frontier.json", setting("hclp_upper", to=180)),
        ("frontier.json", setting("units_per_person", to=1)),
        ("frontier.json", setting("complete", to="yes")),
        ("study.json", setting("travel", to="matrix")),
        ("study.json", setting("has_sites_coordinates", to=False)),
        ("places/ids.json", setting(0, to="02")),
        ("places/names.json", setting(0, to=None)),
        ("places/regions.json", lambda regions: regions[1:]),
        ("places/population.npy", setting(0, to=-1)),
        ("places/population.npy", lambda people: people.astype(np.int64)),
        ("places/population.npy", lambda people: people.astype(object)),
        ("places/coordinates.npy", setting(0, 1, to=np.nan)),
        ("sites/status.npy", setting(2, 0, to=Status.MUST_BUILD)),
        ("pins/0/status.npy", setting(0, 0, to=9)),
    ],
)
def test_wrong_contents_are_damage(name, change):
    Scenario.from_bytes(rewritten(VERSION_1.read_bytes(), name, lambda value: value))
    with pytest.raises(InputError, match="damaged"):
        Scenario.from_bytes(rewritten(VERSION_1.read_bytes(), name, change))


@pytest.mark.parametrize(
    ("seed", "name", "value"),
    [
        (2, "matrix/places.npy", 24),
        (2, "matrix/starts.npy", 100),
        (2, "matrix/distances.npy", np.nan),
        (3, "network/ends.npy", 10**12),
        (3, "network/site_nodes.npy", -1),
        (3, "network/lengths.npy", -1),
    ],
)
def test_travel_out_of_range_is_damage(seed, name, value):
    with pytest.raises(InputError, match="damaged"):
        Scenario.from_bytes(rewritten(scenario_of(seed).to_bytes(), name, setting(1, to=value)))


def test_cut_or_flipped_bytes_never_give_other_figures():
    data = VERSION_1.read_bytes()
    expected = Scenario.from_bytes(data).to_bytes()
    for at in range(0, len(data), 7):
        with pytest.raises(InputError, match="damaged"):
            Scenario.from_bytes(data[:at])
        with suppress(InputError):
            flipped = data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]
            assert Scenario.from_bytes(flipped).to_bytes() == expected


def test_a_newer_version_asks_for_an_update():
    with pytest.raises(InputError, match="newer version"):
        Scenario.from_bytes(rewritten(VERSION_1.read_bytes(), "scenario.json", setting("version", to=99)))


def test_a_file_too_large_unpacked_is_neither_opened_nor_written(monkeypatch):
    monkeypatch.setenv("BHCLP_SCENARIO_MB", "0.1")
    scenario, long = open_scenario(VERSION_1), "a" * 200_000
    data = rewritten(VERSION_1.read_bytes(), "places/names.json", setting(0, to=long))
    assert len(data) < 10_000
    for attempt in (lambda: Scenario.from_bytes(data), replace(scenario, names=Names(long)).to_bytes):
        with pytest.raises(InputError, match="too large"):
            attempt()


def test_a_pin_for_other_data_is_refused():
    with pytest.raises(InputError, match="other data"):
        replace(scenario_of(0), pins=scenario_of(1).pins).to_bytes()


def test_saving_and_opening_by_path(tmp_path):
    scenario = scenario_of(0)
    save_scenario(scenario, tmp_path / "a.bhclp")
    assert open_scenario(str(tmp_path / "a.bhclp")).plan == scenario.plan
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match="cannot be saved"):
        save_scenario(scenario, tmp_path / "folder")
    with pytest.raises(InputError, match="cannot be opened"):
        open_scenario(tmp_path / "missing.bhclp")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.bhclp", "folder"]
