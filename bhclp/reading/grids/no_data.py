"""Raster cells that hold no number of people, whether or not the file declares them."""

from collections import Counter

import numpy as np

from bhclp.model.arrays import Flags, Floats
from bhclp.reading.choices import NONE
from bhclp.reading.report import counted, listed
from bhclp.reading.source import Source

_SURE_BELOW, _SURE_ABOVE = -98, 1e9  # -99, -9999 and the ends of the number types are no faulty counts
_CODES = (
    -9,
    -1,
    9999,
    32767,
    65535,
    99_999,
    999_999,
    9_999_999,
    99_999_999,
    999_999_999,
    2**31 - 1,
    2**32 - 1,
)


class NoData:
    """Sets aside the values that are customary codes, and tells afterwards which were real after all."""

    def __init__(self, dtype: str, source: Source) -> None:
        self._source, chosen = source, source.chosen("no_data")
        self._suspects: list[float] = [*_CODES, 255] if dtype == "uint8" else [*_CODES]
        if chosen is not None:
            self._suspects = [] if chosen == NONE else [_number(chosen, dtype, source)]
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
        return ~coded

    def acquit(self) -> bool:
        """Stop suspecting codes that are rare among values of their size. If so, read the raster again."""
        if self._source.chosen("no_data") is not None:
            return False
        real = [code for code in self._suspects if 0 < self._found[code] <= self._nearby[code]]
        if real:
            self._suspects = [code for code in self._suspects if code not in real]
            self._found, self._nearby = Counter(), Counter()
        return bool(real)

    def report(self) -> None:
        source, chosen = self._source, self._source.chosen("no_data")
        codes = [f"{code:.10g}" for code, _ in self._found.most_common()]
        if codes:
            cells = counted(self._found.total(), "cell")
            source.warn(f"The value {listed(codes)} was taken to mean no data, in {cells}.")
        if chosen or any(code in self._suspects for code in self._found):
            source.decide("no_data", chosen or codes[0], [*codes[:5], NONE])


def _number(text: str, dtype: str, source: Source) -> float:
    try:
        return float(np.float32(text) if dtype == "float32" else text)
    except ValueError:
        raise source.fault(f"The no-data value must be a number or none, not {text}.") from None
