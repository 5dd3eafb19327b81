"""What to call a site or a place that has no name of its own."""

from typing import TYPE_CHECKING

from bhclp.model.arrays import Ints, Texts

if TYPE_CHECKING:
    from bhclp.model.study import Places, Sites, Study


class Namer:
    def __init__(self, study: "Study") -> None:
        self._study = study

    def names(self, points: "Places | Sites", rows: Ints) -> Texts:
        return points.names[rows]
