"""What the briefing and the workbook take beyond the plan."""

from dataclasses import dataclass

from bhclp.model.conditions import Condition
from bhclp.model.frontier import Frontier

LONGEST_TITLE = 150


@dataclass(frozen=True)
class Extras:
    title: str = ""
    conditions: tuple[Condition, ...] = ()
    unweighted: Frontier | None = None  # with everyone counted alike, to price the priorities by
    with_places: bool = True  # the workbook's sheet with a row for each place


NO_EXTRAS = Extras()
