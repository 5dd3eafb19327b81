"""Maps of a study, a plan, a frontier's favourite sites, and the difference between two plans."""

import folium
import numpy as np
import pandas as pd

from bhclp.analysis.compare import Difference
from bhclp.model.errors import InputError
from bhclp.model.evaluate import service
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.output.scene import Scene
from bhclp.output.style import BLUE, GREY, LEVEL_COLOURS, ORANGE, SKY, VERMILION

_DEFAULT_NAMES = Names()
_MOST_CANDIDATES = 500
_PALE = "#8C929B99"  # see-through, so that it recedes on a dark map too


def plan_map(
    study: Study,
    settings: Settings,
    plan: Plan,
    names: Names = _DEFAULT_NAMES,
    *,
    candidates: bool = False,
    tiles: bool = True,
) -> folium.Map:
    """The plan's facilities and their reach, and each place by what it gets."""
    if not study.drawable:
        raise InputError("This study has no coordinates, so it cannot be drawn on a map.")
    straight = study.travel is None
    scene = Scene(study, "Rings show the reach." if straight else "Colours follow the travel data.")
    served = service(study, settings, plan)
    scene.colour("Both services", BLUE)
    for level in LEVELS:
        scene.colour(f"{words.capital(words.service(names, level))} only", LEVEL_COLOURS[level])
    scene.colour("Neither", GREY)
    scene.places(2 * ~served.served(1) + ~served.served(2))
    if candidates:
        _mark_candidates(scene, study, served.sites)
    for site, level in zip(served.sites.tolist(), served.levels.tolist(), strict=True):
        _mark_facility(scene, study, names, site, level)
        if straight:
            scene.circle(site, settings.r1 if level == 1 else settings.t1, SKY, dashed=False)
        if straight and level == 2:
            scene.circle(site, settings.r2, ORANGE, dashed=True)
    return scene.finished(tiles)


def study_map(study: Study, names: Names) -> folium.Map:
    """The places, the sites if they are separate and few, and the facilities that exist or must be built."""
    scene = Scene(study)
    scene.places(np.full(len(study.places), scene.colour("Place", SKY)))
    standing = np.isin(study.sites.status, (Status.EXISTING, Status.MUST_BUILD))
    _mark_candidates(scene, study, np.flatnonzero(standing.any(axis=1)))
    for site, column in np.argwhere(standing).tolist():
        _mark_facility(scene, study, names, site, column + 1)
    return scene.finished()


def frequency_map(study: Study, frequency: pd.DataFrame, names: Names) -> folium.Map:
    """The sites of `site_frequency`, larger the more plans have them."""
    scene = Scene(study, "The larger a coloured dot, the more plans build there.")
    colours = {k: scene.colour(f"Site for {names.a(k)}", LEVEL_COLOURS[k]) for k in LEVELS}
    scene.places(np.full(len(study.places), scene.colour("Place", _PALE)), faint=True)
    for site, row in zip(
        study.sites.rows(frequency["id"]).tolist(), frequency.to_dict("records"), strict=True
    ):
        size, text = 3 + 11 * row["share"] ** 0.5, f"In {words.percent(row['share'])} of the plans"
        scene.site_dot(site, round(size, 1), colours[row["level"]], text)
    return scene.finished()


def difference_map(
    first: Pin, second: Pin, changes: dict[int, Difference], level: int, names: Names
) -> folium.Map:
    """Who gains and who loses one level's service on going from the first plan to the second."""
    scene = Scene(second.study)
    for text, colour in (("No change", _PALE), ("Gains with B", BLUE), ("Loses with B", VERMILION)):
        scene.colour(text, colour)
    scene.places(changes[level].gaining + 2 * changes[level].losing)
    for own, change in changes.items():
        for ids, kind, where in (
            (change.common, "", "both"),
            (change.only_first, "first", "A only"),
            (change.only_second, "second", "B only"),
        ):
            for site in first.study.sites.rows(ids).tolist():
                legend = f"{words.capital(names.one(own))} in {where}"
                scene.marker(site, f"level{own} {kind}", _initial(names, own), legend)
    return scene.finished()


def _mark_candidates(scene: Scene, study: Study, taken: np.ndarray) -> None:
    sites = np.setdiff1d(np.flatnonzero((study.sites.status == Status.CANDIDATE).any(axis=1)), taken)
    if len(sites) <= _MOST_CANDIDATES and not np.array_equal(study.sites.ids, study.places.ids):
        for site in sites.tolist():
            scene.marker(site, "candidate", "", "Candidate site")


def _mark_facility(scene: Scene, study: Study, names: Names, site: int, level: int) -> None:
    status = study.sites.status[site, level - 1]
    kind, state = ("existing", "Existing") if status == Status.EXISTING else ("", "New")
    notes = ["Must be built"] if status == Status.MUST_BUILD else []
    scene.marker(site, f"level{level} {kind}", _initial(names, level), f"{state} {names.one(level)}", *notes)


def _initial(names: Names, level: int) -> str:
    letters = [names.one(own)[0].upper() for own in LEVELS]
    return letters[level - 1] if letters[0] != letters[1] and all(map(str.isalpha, letters)) else str(level)
