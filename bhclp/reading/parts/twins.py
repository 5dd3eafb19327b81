"""People who may be counted twice, because one place has several rows."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bhclp.language import figure, joined, sentences, tr, tr_plural
from bhclp.model.arrays import Ints
from bhclp.model.geography import in_space
from bhclp.model.naming import share_named
from bhclp.model.study import Places
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_UNLIKELY_BY_CHANCE = 1000  # smaller namesakes often have the same population
_UNLIKELY_ON_ONE_SPOT = 50
_TWIN_KM = 10
_ALIKE = 0.75  # the smaller population over the larger; two censuses of one town differ by less
_LARGEST_SEARCHED, _LARGEST_GROUP = 20_000, 100
_FILLERS = re.compile(
    r"\b(?:city|town|village|municipality|of|the|ciudad|cidade|ville|stadt|d[aeo]|del|el|l[aeo]s?)\b"
)


def find_twins(places: Places, geographic: bool = True) -> Ints:
    """Pairs of rows (larger, smaller) that seem to be one town: close, and alike in name and population.

    The names are the same, or one is part of the other and the populations are equal.
    The pairs with the most people come first. On plain x and y, close is a fiftieth of the study's width.
    """
    people = places.population
    rows = np.flatnonzero(people >= _UNLIKELY_BY_CHANCE)
    if places.coordinates is None or not len(rows):
        return np.empty((0, 2), int)
    rows = rows[np.argsort(-people[rows], kind="stable")[:_LARGEST_SEARCHED]]
    words = {row: _words(places.names[row]) for row in rows.tolist()}
    groups: dict[object, list[int]] = {}
    for row, name in words.items():
        for key in (name, people[row]) if name else ():
            groups.setdefault(key, []).append(row)
    close = _TWIN_KM if geographic else np.ptp(places.coordinates, axis=0).max() / 50
    pairs = set()
    for group in groups.values():
        if 1 < len(group) <= _LARGEST_GROUP:
            spots = in_space(places.coordinates[group], geographic)
            for first, second in KDTree(spots).query_pairs(close):
                one, other = group[first], group[second]
                adjoining = np.linalg.norm(spots[first] - spots[second]) <= close / 10
                if (words[one] <= words[other] or words[other] <= words[one]) and (
                    adjoining or people[other] >= _ALIKE * people[one]
                ):
                    pairs.add((one, other))
    # Several rows of one name in one town are its wards.
    times = Counter(row for pair in pairs for row in pair)
    alone = [pair for pair in pairs if times[pair[0]] == times[pair[1]] == 1]
    return np.array(sorted(alone, key=lambda pair: (-people[pair[1]], pair)), int).reshape(-1, 2)


def _words(name: str) -> frozenset[str]:
    """Ciudad Choluteca and CHOLUTECA are one name."""
    return frozenset(re.findall(r"\w+", _FILLERS.sub("", plain(name).casefold())))


def warn_of_twins(places: Places, rows: Ints, geographic: bool, source: Source) -> None:
    """`rows` are the places' numbers in the file."""
    named = places.names is not places.ids
    if named:
        _warn_of_pieces(places, rows, source)
    if share_named(places):
        _warn_of_neighbours(places, rows, geographic, source)
    _warn_of_one_spot(places, rows, named, source)


def _warn_of_pieces(places: Places, numbers: Ints, source: Source) -> None:
    """A layer may repeat an area's people on each of its islands."""
    large = places.population >= _UNLIKELY_BY_CHANCE
    rows = pd.DataFrame({"name": places.names[large], "people": places.population[large]}, numbers[large])
    rows["region"] = "" if places.regions is None else places.regions[large]
    if len(twins := rows[rows.duplicated()]):
        source.doubt(
            {
                row: tr("{name} repeats an earlier row's name and population", name=name)
                for row, name in twins["name"].items()
            },
            tr_plural(
                "The name and population of an earlier row are repeated in {count:,} row ({names}). If "
                "these are pieces of one area, {number:,.0f} people are counted twice: choose the area's id "
                "column, and keep the first row of each id.",
                "The name and population of an earlier row are repeated in {count:,} rows ({names}). If "
                "these are pieces of one area, {number:,.0f} people are counted twice: choose the area's id "
                "column, and keep the first row of each id.",
                len(twins),
                names=first_few(twins["name"].unique()),
                number=twins["people"].sum(),
            ),
        )


def _warn_of_neighbours(places: Places, rows: Ints, geographic: bool, source: Source) -> None:
    if places.coordinates is None:
        return
    people, told, twice, reasons = places.population, [], 0.0, {}
    for pair in find_twins(places, geographic):
        (one, other), gap = pair, np.linalg.norm(np.subtract(*in_space(places.coordinates[pair], geographic)))
        told_already = places.names[one] == places.names[other] and (not gap or people[one] == people[other])
        if not told_already:
            km = figure(f"{gap:.{int(gap < 1)}f}")
            both = {
                "name": places.names[one],
                "ids": places.ids[one],
                "other_id": places.ids[other],
                "people": people[one],
                "other_people": people[other],
            }
            told.append(
                tr(
                    "{name} (ids {ids} and {other_id}: {people:,.0f} and {other_people:,.0f} people, {km} "
                    "km apart)",
                    km=km,
                    **both,
                )
                if geographic
                else tr(
                    "{name} (ids {ids} and {other_id}: {people:,.0f} and {other_people:,.0f} people)", **both
                )
            )
            twice += people[other]
            reasons[rows[other]] = tr(
                "{name} may be the same place as row {row}", name=places.names[other], row=rows[one]
            )
    if told:
        shown = joined("; ", told[:3])
        shown = tr("{shown} and {count:,} more", shown=shown, count=len(told) - 3) if len(told) > 3 else shown
        source.doubt(
            reasons,
            tr_plural(
                "{count:,} place may be listed twice: {names}. If so, {twice:,.0f} people are counted "
                "twice: leave out one row of each pair.",
                "{count:,} places may be listed twice: {names}. If so, {twice:,.0f} people are counted "
                "twice: leave out one row of each pair.",
                len(told),
                names=shown,
                twice=twice,
            ),
        )


def _warn_of_one_spot(places: Places, rows: Ints, named: bool, source: Source) -> None:
    """A census has a row for each year."""
    if places.coordinates is None:
        return
    spots = np.ascontiguousarray(places.coordinates).view(complex).ravel()
    # Sorting one mixed number for each spot is a far quicker way to see that none repeats.
    if np.diff(np.sort(spots.real + np.pi * spots.imag)).all():
        return
    again = pd.Series(spots).duplicated().to_numpy()
    if again.any() and named:
        again = pd.DataFrame({"spot": spots, "name": places.names}).duplicated().to_numpy()
    if not named and again.mean() < 0.5:  # just coarse coordinates, unless the people are the same too
        again = pd.DataFrame({"spot": spots, "people": places.population}).duplicated().to_numpy()
        again = again & (places.population >= _UNLIKELY_ON_ONE_SPOT)
    if again.any() and not set(map(str, rows[again])) <= set(source.log.doubts.get(source.role, ())):
        source.doubt(
            dict.fromkeys(rows[again], tr("repeats an earlier row's position")),
            sentences(
                tr_plural(
                    "The name and position of an earlier row are repeated in {count:,} row ({names}), and "
                    "all were counted.",
                    "The name and position of an earlier row are repeated in {count:,} rows ({names}), and "
                    "all were counted.",
                    int(again.sum()),
                    names=first_few(pd.unique(places.names[again])),
                )
                if named
                else tr_plural(
                    "The position of an earlier row is repeated in {count:,} row ({names}), and all were "
                    "counted.",
                    "The position of an earlier row is repeated in {count:,} rows ({names}), and all were "
                    "counted.",
                    int(again.sum()),
                    names=first_few(pd.unique(places.names[again])),
                ),
                tr("If a place has a row for each year, or for groups and their total, keep only one."),
            ),
        )
