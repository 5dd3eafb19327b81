"""A seeded walk through the pages' actions, held after each step against a ledger and a recount.

Set BHCLP_WALKS for more walks.
"""

import os
import random
import re
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from urllib.parse import urlsplit

import numpy as np
import pytest

from bhclp.model.settings import Settings
from bhclp.model.study import Status
from tests.oracle import Oracle, efficient, planar_study
from tests.ui.apps import (
    PAGES,
    beside,
    box,
    buttons,
    drop,
    go,
    opened,
    press,
    reloaded,
    sent_to,
    text_of,
    type_in,
)

STEPS, TOWNS = 36, 9
BOXES = {
    "New clinics": (1, 2, 3),
    "New hospitals": (0, 1, 2),
    "To a clinic": (5.0, 12.0),
    "To a hospital, for clinic": (12.0, 20.0),
    "To a hospital, for hospital": (25.0, 40.0),
    "Smallest town for a hospital": (0, 0, 400),
    "Facilities in every region": (0, 1),
}


@dataclass
class Ledger:
    """What the user has made of one study, as the walk itself has noted it."""

    points: np.ndarray
    people: list
    name: str
    marks: dict = field(default_factory=dict)
    pins: dict = field(default_factory=dict)  # name: the settings and sites that were on show

    def csv(self):
        rows = zip(self.points.tolist(), self.people, strict=True)
        lines = (f"p{k},Town {k},{'NS'[k % 2]},{x},{y},{n}" for k, ((x, y), n) in enumerate(rows))
        return "\n".join(["id,name,region,x,y,population", *lines])

    def oracle(self, settings):
        return Oracle(planar_study(self.points, self.people), settings)


@dataclass
class Tab:
    app: object
    ledger: Ledger = None
    typed: dict = field(default_factory=dict)


class Walk:
    def __init__(self, seed):
        self.chance, self.studies, self.links = random.Random(seed), [], {}
        self.tabs = [Tab(opened())]
        self.upload(self.tabs[0])

    def upload(self, tab):
        offset = 1000 * (1 + len(self.studies))
        points = offset + np.array([[self.chance.randrange(70) for _ in "xy"] for _ in range(TOWNS)])
        ledger = Ledger(
            points + np.arange(TOWNS)[:, None] / 10, self.chance.sample(range(50, 900), TOWNS), "towns"
        )
        press(drop(tab.app, towns=ledger.csv()), "Use this data")
        tab.ledger, tab.typed = ledger, {}
        self.studies.append(ledger)
        go(tab.app, "explore")
        for label, values in BOXES.items():
            box(tab.app, label).set_value(values[1])
            tab.typed[label] = values[1]

    def correct(self, tab):
        old = tab.ledger
        people = [count + self.chance.randrange(40) for count in old.people]
        tab.ledger = replace(old, people=people, marks=dict(old.marks), pins=dict(old.pins))
        press(drop(tab.app, towns=tab.ledger.csv()), "Use this data")
        self.studies.append(tab.ledger)

    def change_a_box(self, tab):
        label = self.chance.choice(list(BOXES))
        tab.typed[label] = self.chance.choice(BOXES[label])
        type_in(go(tab.app, self.chance.choice(["explore", "compare", "safe_bets"])), label, tab.typed[label])

    def suggest(self, tab):
        for pills in (one for one in go(tab.app, "explore").pills if one.label == "Suggested plans"):
            pills.set_value(self.chance.choice(pills.options))

    def mark(self, tab):
        """As the Data page's table does, which only a browser can edit."""
        facility = f"p{self.chance.randrange(TOWNS)}", self.chance.choice((1, 2))
        tab.ledger.marks[facility] = mark = self.chance.choice((Status.MUST_BUILD, Status.EXCLUDED))
        tab.app.session_state.view.document.mark({facility: mark})

    def unmark(self, tab):
        if buttons(go(tab.app, "data"), "Take back"):
            press(tab.app, "Take back")
            if self.chance.random() < 0.3:
                press(tab.app, "Undo")
            else:
                del tab.ledger.marks[min(tab.ledger.marks)]

    def wish(self, tab):
        """Move a facility by hand, and perhaps optimise the rest and make that a rule."""
        app = go(tab.app, "your_own_plan")
        if not app.metric or not (
            built := [(s, k + 1) for k, ids in enumerate(sites_on_map(app)) for s in ids]
        ):
            return
        moved, target = self.chance.choice(built), f"p{self.chance.randrange(TOWNS)}"
        press(type_in(type_in(app, "Site", target), "Facility in this plan", moved), "Move it to that site")
        assert people_on(app) == self.count(tab, sites_on_map(app))
        [optimise], kept = buttons(app, "Keep these and optimise the rest"), box(app, "Keep these").value
        if not optimise.disabled and self.chance.random() < 0.8:
            shown = sites_on_map(press(app, optimise.label))
            assert people_on(app) == self.count(tab, shown)
            if buttons(app, rule := "Make the wish a rule and explore it") and self.chance.random() < 0.5:
                press(app, rule)
                tab.ledger.marks |= dict.fromkeys(kept, Status.MUST_BUILD)
            assert sites_on_map(go(app, "explore")) == shown

    def pin(self, tab):
        if go(tab.app, self.chance.choice(["explore", "your_own_plan"])).metric:
            name = f"Pin {len(tab.ledger.pins)}"
            tab.ledger.pins[name] = self.settings(tab), sites_on_map(tab.app)
            box(tab.app, "Name for this plan").set_value(name)
            press(tab.app, "Pin it")

    def rename(self, tab):
        tab.ledger.name = self.chance.choice(["North", "South"])
        type_in(go(tab.app, "data"), "Name of the study", tab.ledger.name)

    def second_tab(self, tab):
        self.tabs = [tab, Tab(beside(tab.app), tab.ledger, dict(tab.typed))]

    def reload(self, tab):
        tab.app = reloaded(tab.app)

    def look_around(self, tab):
        go(tab.app, self.chance.choice(PAGES))

    def share(self, tab):
        people = people_on(go(tab.app, "explore"))
        if shares := [one for one in go(tab.app, "share").button if one.key == "share"]:
            link = urlsplit(press(tab.app, shares[0].label).code[0].value).query
            self.links[link] = visitor = opened(link)
            assert people_on(visitor) == people

    def withdraw(self, tab):
        if self.links:
            press(go(tab.app, "share"), "Withdraw this copy")
            visitor = self.links.pop(list(self.links)[-1])
            assert "has withdrawn its link" in text_of(go(visitor, "share"))

    def settings(self, tab):
        p, q, r1, t1, r2, *_ = tab.typed.values()
        return Settings(r1, t1, r2, p, q)

    def count(self, tab, sites):
        return list(tab.ledger.oracle(self.settings(tab)).count(*sites))

    def allowed(self, tab, sites):
        """By the ledger's counts, rules and marks."""
        ledger, (p, q, *_, town, least) = tab.ledger, tab.typed.values()
        facilities = {(site, level) for level in (1, 2) for site in sites[level - 1]}
        must = {facility for facility, mark in ledger.marks.items() if mark == Status.MUST_BUILD}
        small = {site for site in sites[1] if ledger.people[int(site[1:])] < town and (site, 2) not in must}
        regions = [int(site[1:]) % 2 for site, _ in facilities]
        marked = must <= facilities and not facilities & (ledger.marks.keys() - must)
        counted = len(sites[0]) <= p and len(sites[1]) <= q and min(map(regions.count, (0, 1))) >= least
        return marked and counted and not small

    def all_plans(self, tab):
        ids, settings = [f"p{k}" for k in range(TOWNS)], self.settings(tab)
        choices = ([c for n in range(settings.count(k) + 1) for c in combinations(ids, n)] for k in (1, 2))
        return (sites for sites in product(*choices) if self.allowed(tab, sites))

    def check(self, tab):
        app, ledger = go(tab.app, "explore"), tab.ledger
        text = text_of(app)
        assert {label: box(app, label).value for label in BOXES} == tab.typed
        assert text.startswith(f"{ledger.name}: where to build")
        for (site, level), mark in sorted(ledger.marks.items())[:8]:
            heading = "Must be built" if mark == Status.MUST_BUILD else "Ruled out"
            assert f"{heading}: {('clinic', 'hospital')[level - 1]}, Town {site[1:]}" in text
        assert len(buttons(app, "Take back")) == min(8, len(ledger.marks))
        if not app.metric:
            assert app.error and not any(self.all_plans(tab))
            return
        sites = sites_on_map(app)
        listed = [
            (row["site"], row["level"])
            for group in sent_to(app, "facility_list")[0]["groups"]
            for row in group["rows"]
        ]
        assert sorted(listed) == sorted((site, k) for k in (1, 2) for site in sites[k - 1])
        assert people_on(app) == self.count(tab, sites)
        assert sent_to(app, "plan_chart")[0]["slider"]["chosen"] == self.count(tab, sites)[:2]
        assert self.allowed(tab, sites) == ("does not keep to" not in text)
        *_, town, least = tab.typed.values()
        assert ("only in places of at least" in text, "in each region, of" in text) == (town > 0, least > 0)
        if "Proven efficient" in text:
            oracle = ledger.oracle(self.settings(tab))
            assert tuple(people_on(app)[:2]) in efficient(
                {oracle.count(*plan)[:2] for plan in self.all_plans(tab)}
            )
        self.check_pins(tab)

    def check_pins(self, tab):
        if pins := tab.ledger.pins:
            listed = [
                title for title in box(go(tab.app, "compare"), "Plan A").options if title.startswith("Pinned")
            ]
            assert listed == [f"Pinned: {name}" for name in pins]
            name, (settings, sites) = self.chance.choice(list(pins.items()))
            shown = people_on(type_in(tab.app, "Plan A", f"Pinned: {name}"))[:3]
            assert shown == list(tab.ledger.oracle(settings).count(*sites))

    def check_nothing_is_gone(self, tab):
        assert len(buttons(go(tab.app, "share"), "Withdraw this copy")) == len(self.links)
        titles = [re.split("[:,]", title)[0] for title in box(go(tab.app, "data"), "Study in use").options]
        assert [title for title in titles if title != "Sample"] == [ledger.name for ledger in self.studies]


def people_on(app):
    found = (re.match(r"([\d,]+) (people|person)\b", caption.value) for caption in app.caption)
    return [int(match[1].replace(",", "")) for match in found if match]


def sites_on_map(app):
    [state] = (data["state"] for data in sent_to(app, "map_view") if "state" in data)
    marks = [mark for mark in state["layers"]["Facilities"]["marks"] if mark["kind"] == "build"]
    return [sorted(mark["id"] for mark in marks if mark["level"] == level) for level in (1, 2)]


@pytest.mark.parametrize("seed", range(int(os.environ.get("BHCLP_WALKS", "1"))))
def test_no_sequence_of_actions_makes_the_dashboard_contradict_itself(seed, pytestconfig):
    walk = Walk(seed)
    often = [walk.change_a_box, walk.mark, walk.unmark, walk.wish, walk.pin, walk.reload]
    others = [walk.suggest, walk.rename, walk.second_tab, walk.look_around, walk.share, walk.withdraw]
    actions = [*often * 2, *others, walk.upload, walk.correct] * 2
    walk.check(walk.tabs[0])
    for action in walk.chance.sample(actions, STEPS)[
        : None if pytestconfig.getoption("thorough") else STEPS // 2
    ]:
        action(tab := walk.chance.choice(walk.tabs))
        for one in sorted(walk.tabs, key=lambda one: one is not tab):
            walk.check(one)
        walk.check_nothing_is_gone(tab)
