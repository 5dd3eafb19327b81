"""Travel under other conditions than the usual ones, such as the rainy season."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.model.travel import Links, Matrix, Measure, Network, Roads, StraightLine, Terrain

LONGEST_NAME, MOST_CONDITIONS = 40, 6
FACTORS = 0.1, 100
WALKING_KMH = 5


class Travel(NamedTuple):
    """As the fields `travel`, `level2_travel` and `assumptions` of a study."""

    level1: Measure | None
    level2: Measure | None
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class Condition:
    """A named change to how people travel.

    slower: what each journey is multiplied by
    on_foot: nobody goes faster than a walk. Over terrain that is worked out; on roads it needs `travel`
    travel: from other files, for the same places and sites; see `Study.as_condition`
    """

    name: str
    slower: float = 1.0
    on_foot: bool = False
    travel: Travel | None = None

    def __post_init__(self) -> None:
        if not 0 < len(name := " ".join(str(self.name).split())) <= LONGEST_NAME:
            raise InputError(
                tr("A condition needs a name of at most {longest_name} letters.", longest_name=LONGEST_NAME)
            )
        if not isinstance(self.slower, Real) or not FACTORS[0] <= float(self.slower) <= FACTORS[1]:
            raise InputError(
                tr(
                    "In “{name}”, travel must take from {factor} to {most} times as long, not {slower}.",
                    name=name,
                    factor=FACTORS[0],
                    most=FACTORS[1],
                    slower=self.slower,
                )
            )
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "slower", float(self.slower))

    def applied_to(self, usual: Travel, straight: StraightLine | None) -> Travel:
        first, second, assumptions = self.travel or usual
        if self.on_foot and self.travel is None:
            first, second = _on_foot(first), second and _on_foot(second)
        if self.slower != 1:
            first, second = _slower(first or straight, self.slower), second and _slower(second, self.slower)
        return Travel(first, second, assumptions)


def _on_foot(measure: Measure | None) -> Measure:
    if not isinstance(measure, Terrain):
        raise InputError(tr("Travel on foot can be worked out only from terrain, or from the file of roads."))
    grid, walk = measure.grid, 60 / 1000 / WALKING_KMH
    slopes = None if grid.on_foot is None else grid.on_foot | (grid.pace < walk)
    return replace(measure, grid=replace(grid, pace=np.maximum(grid.pace, walk), on_foot=slopes))


def _slower(measure: Measure | None, factor: float) -> Measure:
    if isinstance(measure, StraightLine):
        return replace(measure, factor=factor)
    if isinstance(measure, Matrix):
        return Matrix(measure.table * factor)
    if isinstance(measure, Network):
        return replace(measure, lengths=measure.lengths * factor)
    if isinstance(measure, Terrain):
        return replace(measure, grid=replace(measure.grid, pace=measure.grid.pace * factor))
    assert isinstance(measure, Roads)
    links = Links(measure.links.ends, measure.links.costs * factor, measure.links.size)
    return replace(measure, links=links, walk_pace=measure.walk_pace * factor)
