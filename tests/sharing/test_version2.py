"""What version 2 adds to scenarios and links. Never change the fixtures: released files must keep opening."""

from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from bhclp import InputError, Rules, evaluate, load_sample, open_scenario
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario
from tests.sharing.test_scenario import VERSION_1, rewritten, setting

VERSION_2 = VERSION_1.with_name("version2.bhclp")


def test_version_2_opens_in_every_release():
    scenario = open_scenario(VERSION_2)
    frontier, study, (pin,) = scenario.frontier, scenario.frontier.study, scenario.pins
    assert study.rules == Rules(min_town=(0, 30), per_region=1) and pin.study.rules == Rules(
        ("keep", "anywhere")
    )
    assert (len(study.places), study.places.total, study.unit) == (12, 78, "minutes")
    assert study.sites.ids[[0, -1]].tolist() == ["r0c0", "F1"] and study.sites.capacity[-1] == 500
    assert study.site_names(np.array([12])).tolist() == ["Old post"] and study.sites.regions[-1] == "West"
    assert study.assumptions == ("Invented speeds.",) and study.landmarks.names.tolist() == ["Quay"]
    assert study.boundaries.names.tolist() == ["West"] and len(study.boundaries.points) == 5
    assert [study.nearest(np.array([0]), level).distance[11] for level in (1, 2)] == pytest.approx(
        [51.0843, 8.3396], abs=1e-4
    )
    assert [(*plan.point, plan.level1_sites, plan.level2_sites) for plan in frontier] == [
        (73, 37, ("r2c2",), ("r1c3",))
    ]
    assert frontier.shortlisted.exact and not frontier.exact and frontier.sites_considered == 4
    again = Scenario.from_bytes(scenario.to_bytes())
    assert again.frontier.shortlist == frontier.shortlist and again.pins[0].plan.level1_sites == ("F1",)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("study.json", setting("rules", "per_region", to=9)),
        ("study.json", setting("rules", "where", 0, to="nowhere")),
        ("study.json", setting("sites_begin_with_places", to=False)),
        ("frontier.json", setting("shortlist", "sites", 1, to=[])),
        ("frontier.json", setting("shortlist", "proofs", to=[[0, 0]])),
        ("sites/capacity.npy", setting(0, to=-1)),
        ("boundaries/starts.npy", setting(1, to=99)),
    ],
)
def test_wrong_contents_are_damage(name, change):
    with pytest.raises(InputError, match="damaged"):
        Scenario.from_bytes(rewritten(VERSION_2.read_bytes(), name, change))


def test_a_link_carries_rules_and_an_old_one_has_none():
    old, new = (
        Link.from_query(dict(parse_qsl(urlsplit(VERSION_1.with_name(name).read_text().strip()).query)))
        for name in ("version1.link", "version2.link")
    )
    assert old.rules is None and new.rules == Rules(("anywhere", "upgrade"), (0, 20_000), 0)
    study = load_sample(new.sample)[0].marked(new.marks).with_rules(new.rules)
    assert evaluate(study, new.settings, *new.plan).follows(study, new.settings)
    for rules in (Rules(), Rules(("keep", "keep"), (0.5, 1e22), 3)):
        link = replace(new, rules=rules)
        assert Link.from_query(link.to_query()) == link
    with pytest.raises(InputError, match="rule min_town2"):
        Link.from_query({"min_town2": "many"})
