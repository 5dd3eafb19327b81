"""The two lists of a study: places, where people live, and sites, where facilities may stand."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints, Texts, frozen
from bhclp.model.errors import InputError
from bhclp.model.status import Facility, Status

MOST_UNNAMED_TOWNS = 10_000
_MOST_UNITS = 1e15  # whole numbers up to here survive a trip through a float


def _freeze(owner: Any, **dtypes: Any) -> None:
    for name, dtype in dtypes.items():
        if (values := getattr(owner, name)) is not None:
            object.__setattr__(owner, name, frozen(values, dtype))
            if len(values) != len(owner.ids):
                raise InputError(
                    tr(
                        "There are {count:,} ids but {other_count:,} values of {name}.",
                        count=len(owner.ids),
                        other_count=len(values),
                        name=name,
                    )
                )


@dataclass(frozen=True, eq=False)
class Places:
    """Demand points. Ids are unique text; `coordinates` holds (lon, lat) or (x, y) rows."""

    ids: Texts
    names: Texts
    population: Floats
    coordinates: Floats | None = None
    regions: Texts | None = None
    cells: bool | None = None  # as the reader decided
    weights: Floats | None = None  # what each person there counts for
    level2_demand: Floats | None = None  # such as births; counted at level 2 in place of the people
    headings: tuple[str, str] = ("weight", "demand")  # of those two, in the user's file

    def __post_init__(self) -> None:
        _freeze(self, ids=object, names=object, population=float, coordinates=float, regions=object)
        _freeze(self, weights=float, level2_demand=float)
        if not len(self):
            raise InputError(tr("A study needs at least one place."))
        amounts = {"population": self.population, "weight": self.weights, "demand": self.level2_demand}
        for name, values in amounts.items():
            if values is not None and (bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
                raise InputError(
                    tr("The {name} of place {ids} is negative or missing.", name=name, ids=self.ids[bad[0]])
                )
        if self.population.sum() > _MOST_UNITS:
            raise InputError(tr("The populations add up to more than 10^15. Is that the right column?"))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def scale(self) -> int:
        """Units per person: the smallest power of ten that makes every population whole, to 15 digits.

        All counting is done in whole units, so that equal coverages compare as equal.
        """
        scale, total = 1, self.population.sum()
        while total * scale * 10 <= _MOST_UNITS and scale < 1e30:
            parts = self.population[:1000], self.population  # a few places mostly settle it
            if all(np.array_equal(np.rint(part * float(scale)) / float(scale), part) for part in parts):
                break
            scale *= 10
        return scale

    @cached_property
    def units(self) -> Ints:
        return np.rint(self.population * float(self.scale)).astype(np.int64)

    @cached_property
    def total(self) -> float:
        return self.to_people(self.units.sum())

    @cached_property
    def region_codes(self) -> tuple[Ints, Texts]:
        """Each place's position among the regions' names, and those. "" is the name for none."""
        import pandas as pd

        regions = np.full(len(self), "", object) if self.regions is None else self.regions
        codes, names = pd.factorize(regions, use_na_sentinel=False)
        return codes.astype(np.int32), np.asarray(names, object)

    @cached_property
    def are_cells(self) -> bool:
        """Whether these are grid cells, homes or the like, so that no single one is a town."""
        return self.look_like_cells if self.cells is None else self.cells

    @property
    def look_like_cells(self) -> bool:
        """By ids alone, for places made in code and scenario files that do not say."""
        some = slice(0, None, 1 + len(self) // 100)
        unnamed = np.array_equal(self.ids[some], self.names[some])
        return unnamed and (len(self) > MOST_UNNAMED_TOWNS or bool(re.fullmatch(r"r\d+c\d+", self.ids[0])))

    def same_as(self, other: "Places") -> bool:
        """Whether both hold the same ids and populations, in the same order."""
        return self is other or (
            np.array_equal(self.ids, other.ids) and np.array_equal(self.population, other.population)
        )

    def to_people(self, units: Any) -> float:
        """A sum of `units` as people: an int where all populations are whole."""
        return int(units) if self.scale == 1 else int(units) / self.scale

    def to_units(self, people: float) -> int:
        return round(people * self.scale)

    def difference(self, people: float, others: float) -> float:
        """Free of the rounding that subtracting fractions brings."""
        return self.to_people(self.to_units(people) - self.to_units(others))


@dataclass(frozen=True, eq=False)
class Sites:
    """Where facilities may stand. `status` holds one `Status` for each site and level."""

    ids: Texts
    names: Texts
    status: Ints  # (sites, 2)
    coordinates: Floats | None = None
    regions: Texts | None = None  # "" for a site in none
    capacity: Floats | None = None  # the people that a facility here can serve; NaN where not stated
    town_size: Floats | None = None  # the people of the site's town, where a file states it; else NaN
    unmarked: Ints | None = None  # `status` as the data gave it, once a user has marked a site
    cost: Floats | None = None  # (sites, 2): of a facility of each level here; NaN where not stated
    types: Texts | None = None  # what a register calls the level-1 facility here; "" where it does not

    def __post_init__(self) -> None:
        _freeze(self, ids=object, names=object, status=np.int8, coordinates=float, regions=object)
        _freeze(self, capacity=float, town_size=float, unmarked=np.int8, cost=float, types=object)

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def at(cls, places: Places) -> "Sites":
        """Every place as a candidate for both levels."""
        status = np.zeros((len(places), 2), np.int8)
        return cls(places.ids, places.names, status, places.coordinates, places.regions)

    @property
    def given_status(self) -> Ints:
        return self.status if self.unmarked is None else self.unmarked

    @cached_property
    def marks(self) -> Mapping[Facility, Status]:
        """Where a user has changed the data's status."""
        changed = [] if self.unmarked is None else np.argwhere(self.status != self.unmarked).tolist()
        return {(self.ids[row], column + 1): Status(self.status[row, column]) for row, column in changed}

    def having(self, status: Status, level: int) -> Ints:
        return np.flatnonzero(self.status[:, level - 1] == status)

    @cached_property
    def type_names(self) -> list[str]:
        return [] if self.types is None else sorted(set(self.types[self.types != ""]))

    def has(self, site: str) -> bool:
        return site in self._row_of

    def rows(self, ids: Iterable[str]) -> Ints:
        try:
            return np.array([self._row_of[site] for site in ids], dtype=np.int64)
        except KeyError as error:
            raise InputError(tr("There is no site with the id {id}.", id=error.args[0])) from None

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self)), strict=True))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
