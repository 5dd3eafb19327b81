"""What the rules mean for a study: which sites they leave, and what each region is still owed."""

from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Flags, Ints, Texts, frozen
from bhclp.model.errors import InputError
from bhclp.model.names import some
from bhclp.model.points import Sites
from bhclp.model.rules import KEEP, UPGRADE, Rules
from bhclp.model.status import Status
from bhclp.model.surroundings import Surroundings
from bhclp.model.travel.straight import ON_THE_RADIUS


def status_under_rules(sites: Sites, rules: Rules, surroundings: Surroundings) -> Ints:
    """A site marked as must-build stays so, whatever the rules."""
    marks = sites.status
    status, off_limits = marks.copy(), in_excluded_areas(sites, rules, surroundings)
    for column, (way, least) in enumerate(zip(rules.where, rules.min_town, strict=True)):
        barred = np.full(len(marks), way == KEEP)
        if way == UPGRADE:
            barred = ~can_be_upgraded(sites, rules, marks, np.arange(len(marks)))
        barred |= off_limits
        if least and way != KEEP:
            barred |= surroundings.town_sizes < least
        status[barred & (marks[:, column] == Status.CANDIDATE), column] = Status.EXCLUDED
        if way == KEEP:
            status[marks[:, column] == Status.EXISTING, column] = Status.CANDIDATE
    return frozen(status, np.int8)


def in_excluded_areas(sites: Sites, rules: Rules, surroundings: Surroundings) -> Flags:
    """For each site."""
    inside = np.zeros(len(sites), bool)
    if rules.excluded_regions:
        names, codes = surroundings.regions
        if unknown := sorted(set(rules.excluded_regions) - set(names)):
            raise InputError(tr("Regions are excluded that this study lacks: {names}.", names=some(unknown)))
        inside |= np.append(np.isin(names, rules.excluded_regions), False)[codes]
    if rules.excluded_circles:
        if (line := surroundings.line) is None:
            raise InputError(
                tr("Excluding the area around a place needs coordinates, and this study has none.")
            )
        spots = line.in_space(line.sites)
        for _, x, y, radius in rules.excluded_circles:
            gaps = spots - line.in_space(np.array([[x, y]]))
            inside |= np.einsum("ij,ij->i", gaps, gaps) <= line.chord(radius * ON_THE_RADIUS) ** 2
    return inside


def can_be_upgraded(sites: Sites, rules: Rules, status: Ints, rows: Ints) -> Flags:
    """Which of these site rows have a level-1 facility of a type that the rules let become level 2."""
    found = status[rows, 0] == Status.EXISTING
    if (allowed := rules.upgradable) is not None:
        types = sites.types
        found[found] = [types is not None and types[site] in allowed for site in rows[found]]
    return found


class RegionNeeds(NamedTuple):
    names: Texts
    region: Ints  # (sites, 2): the region that a facility of each level there counts towards, or -1
    need: Ints  # by region, once its existing facilities are counted

    def counted(self, sites: tuple[Ints, Ints]) -> Ints:
        """By region, the facilities at these level-1 and level-2 site rows."""
        regions = np.concatenate([self.region[sites[0], 0], self.region[sites[1], 1]])
        return np.bincount(regions + 1, minlength=len(self.names) + 1)[1:]


def region_needs(rules: Rules, status: Ints, surroundings: Surroundings) -> RegionNeeds:
    names, codes = surroundings.regions
    if not len(names):
        raise InputError(
            tr(
                "The rule of facilities in each region needs regions, and this study has none. Give a "
                "boundary file, or a column of regions."
            )
        )
    region = np.column_stack([codes, codes])
    if rules.where[1] == UPGRADE:  # an upgraded facility is still one facility
        region[(status[:, 0] == Status.EXISTING) & (status[:, 1] != Status.EXISTING), 1] = -1
    owed = RegionNeeds(names, region, np.where(np.isin(names, rules.excluded_regions), 0, rules.per_region))
    small, large = (np.flatnonzero(marks == Status.EXISTING) for marks in status.T)
    return owed._replace(need=np.maximum(0, owed.need - owed.counted((small, large))))
