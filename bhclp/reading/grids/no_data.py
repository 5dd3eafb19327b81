"""Raster cells that hold no number of people, whether or not the file declares them."""

from collections import Counter

import numpy as np

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Flags, Floats
from bhclp.reading.choices import NONE
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_SURE_BELOW, _SURE_ABOVE = -98, 1e9  # -99, -9999 and the ends of the number types are no faulty counts
LARGE_CODES = (*(10**digits - 1 for digits in range(4, 10)), 32767, 65534, 65535, 2**31 - 1, 2**32 - 1)
_CODES = (-9, -1, *LARGE_CODES)
_PILE_CELLS, _PILE_FROM, _PILE_APART = 20, 250, 3  # so many cells of so high a value, so many times the next


class NoData:
    """Sets aside the values that are customary codes, and tells afterwards which were real after all."""

    def __init__(self, dtype: str, source: Source) -> None:
        self._source, chosen = source, source.chosen("no_data")
        self._suspects: list[float] = [*_CODES, 255] if dtype == "uint8" else [*_CODES]
        if chosen is not None:
            self._suspects = [] if chosen == NONE else [_number(chosen, dtype, source)]
        self._highest: Counter[float] = Counter()  # the cells that hold each strip's two highest values
        self._found: Counter[float] = Counter()
        self._nearby: Counter[float] = Counter()  # for each code, the cells of half its size or more

    def real(self, stored: Floats, values: Floats) -> Flags:
        """Which cells of a strip are data, by what they store and what scale and offset make of it."""
        low, high = stored.min(initial=0), stored.max(initial=0)
        coded = ((stored <= _SURE_BELOW) & (values < 0)) | (values >= _SURE_ABOVE)
        for code in self._suspects:
            if low <= code <= high:
                coded |= (stored == code) & ((values < 0) | (code >= 0))
        for code in self._suspects:
            if 0 < code / 2 <= high:
                self._nearby[code] += int(((stored >= code / 2) & ~coded).sum())
        codes, counts = np.unique(stored[coded], return_counts=True)
        self._found.update(dict(zip(codes.tolist(), counts.tolist(), strict=True)))
        rest = stored[~coded]
        for _ in range(2 * (high > 0)):
            top = float(rest.max(initial=0))
            self._highest[top] += int((rest == top).sum())
            rest = rest[rest < top]
        return ~coded

    def acquit(self) -> bool:
        """Stop suspecting codes that are rare among values of their size. If so, read the raster again."""
        if self._source.chosen("no_data") is not None:
            return False
        real = [code for code in self._suspects if 0 < self._found[code] <= self._nearby[code]]
        if real:
            self._suspects = [code for code in self._suspects if code not in real]
            self._found, self._nearby, self._highest = Counter(), Counter(), Counter()
        return bool(real)

    def report(self) -> None:
        source, chosen = self._source, self._source.chosen("no_data")
        codes = [f"{code:.10g}" for code, _ in self._found.most_common()]
        if codes:
            cells = tr_plural("{count:,} cell", "{count:,} cells", self._found.total())
            source.warn(
                tr(
                    "The value {names} was taken to mean no data, in {cells}.",
                    names=first_few(codes),
                    cells=cells,
                )
            )
        if chosen or any(code in self._suspects for code in self._found):
            source.decide("no_data", chosen or codes[0], [*codes[:5], NONE])
        elif (pile := self._pile()) is not None:
            source.decide("no_data", NONE, [NONE, f"{pile:.10g}"])
            source.warn(
                tr_plural(
                    "{count:,} cell hold {pile:,.10g}, far more than any other. They were counted as "
                    "people. If that value stands for no data, say so.",
                    "{count:,} cells hold {pile:,.10g}, far more than any other. They were counted as "
                    "people. If that value stands for no data, say so.",
                    self._highest[pile],
                    pile=pile,
                )
            )

    def _pile(self) -> float | None:
        """The highest value, if it looks like a code that is not customary."""
        top, following = [*sorted(self._highest, reverse=True), 0, 0][:2]
        apart = top >= _PILE_FROM and top > _PILE_APART * following > 0
        return top if apart and self._highest[top] >= _PILE_CELLS else None


def _number(text: str, dtype: str, source: Source) -> float:
    try:
        return float(np.float32(text) if dtype == "float32" else text)
    except ValueError:
        raise source.fault(tr("The no-data value must be a number or none, not {text}.", text=text)) from None
