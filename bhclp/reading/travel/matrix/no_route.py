"""Numbers that programs write where there is no route: -1, 99999, 2147483647 and, worst of all, 0."""

import re

import numpy as np
from scipy.sparse import csr_array

from bhclp.language import listed, tr, tr_plural
from bhclp.model.arrays import Flags, Floats
from bhclp.reading.choices import NONE
from bhclp.reading.source import Source
from bhclp.reading.travel.plausibility import LEAST_AGREEMENT, Trips

_LARGEST_INTEGERS = (2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
_MOST_CODES = 3
_ZEROS_COMPARED = 200


def stated_codes(source: Source) -> list[float] | None:
    """The numbers that the user says mean no route, or None if they have not said."""
    if (text := source.chosen("no_route")) is None:
        return None
    try:
        return [] if text == NONE else [float(code) for code in re.split(r"[,;\s]+", text)]
    except ValueError:
        message = tr(
            "The codes for no route must be numbers such as 0,99999, or none, not {text}.", text=text
        )
        raise source.ask("no_route", message, (NONE, "0")) from None


def written(code: float) -> str:
    return str(float(code)).removesuffix(".0")


def large_codes(values: Floats) -> list[float]:
    """The largest values, if they look like codes and stand apart from the rest."""
    codes: list[float] = []
    rest = values[values > 0]
    while len(codes) < _MOST_CODES and len(rest):
        top, count = float(rest.max()), len(rest)
        rest = rest[rest < top]
        following = float(rest.max(initial=0))
        usual = top in _LARGEST_INTEGERS or re.fullmatch(r"9{3,}(\.9+)?|10{5,}", written(top))
        piled_up = count - len(rest) >= 3 + 3 * np.count_nonzero(rest == following)
        apart = top > 2 * following and (top > 9999 or following > 0)
        if not ((usual and (apart or piled_up)) or top >= 1e9 or (top >= 1e7 and top > 100 * following > 0)):
            break
        codes.append(top)
    return codes


def without_route(legs: Trips, source: Source) -> Flags:
    """Which values are codes. Whatever the reader takes for one by itself, it warns of."""
    codes, zeros = stated_codes(source), legs.values == 0
    guessed = codes is None
    codes = large_codes(legs.values) if codes is None else codes
    lost = np.isin(legs.values, codes) & ~zeros
    if guessed and codes:
        shown = listed(map(written, codes), either=True)
        source.warn(
            tr_plural(
                "{shown} was taken to mean no route, for {count:,} pair.",
                "{shown} was taken to mean no route, for {count:,} pairs.",
                int(lost.sum()),
                shown=shown,
            )
        )
    far = _too_far_for_zero(legs, ~lost) if zeros.any() and (guessed or 0 in codes) else None
    if 0 in codes:
        lost |= zeros & ~legs.same if far is None else far | zeros & ~legs.at_one_spot(zeros)
    elif far is not None and far.any() and legs.only(~lost & ~zeros).agreement() >= LEAST_AGREEMENT:
        example = legs.describe(int(far.argmax()))
        source.warn(
            tr_plural(
                "0 was taken to mean no route, for {count:,} distant pair: {example}.",
                "0 was taken to mean no route, for {count:,} distant pairs: {example}.",
                int(far.sum()),
                example=example,
            )
        )
        lost, codes = lost | far, [0, *codes]
    elif guessed and zeros.any() and (_zeros_clash(legs.only(~lost)) if far is None else far.any()):
        source.warn(
            tr(
                "{count:,} pairs are 0 apart, so always in reach. If 0 means no route, say so.",
                count=zeros.sum(),
            )
        )
    if codes or not guessed or (zeros & ~legs.same).any():
        options = dict.fromkeys([NONE, "0", *map(written, codes)])
        source.decide("no_route", ",".join(map(written, codes)) or NONE, options)
    return lost


def _too_far_for_zero(legs: Trips, real: Flags) -> Flags | None:
    """The zeros that no rounding explains. None without coordinates."""
    if legs.crow is None:
        return None
    positive, zeros = legs.only(real & (legs.values > 0)).sample(), legs.values == 0
    far = np.zeros(len(zeros), bool)
    if len(positive.values):
        rounding = 3 * np.median(positive.straight() / positive.values) * positive.values.min()
        far[zeros] = legs.only(zeros).far_apart(rounding, 3)
    return far


def _zeros_clash(legs: Trips) -> bool:
    """Two sites that are both 0 from one place must be about as far as each other from any other."""
    zeros, positive = legs.values == 0, legs.values[legs.values > 0]
    if not len(positive):
        return bool((~legs.same).any())
    if zeros.sum() > 1.5 * max(legs.site.max(), legs.place.max()) + 1.5:
        return True
    leeway = max(np.median(positive) / 2, 2 * positive.min())
    for rows, columns in (legs.site, legs.place), (legs.place, legs.site):
        table = csr_array((legs.values + 1, (rows, columns)))  # so that 0 is a missing pair
        for shared in np.flatnonzero(np.bincount(columns[zeros]) > 1)[:_ZEROS_COMPARED]:
            one, other = table[rows[zeros][columns[zeros] == shared][:2]].toarray()
            if (np.abs(one - other)[(one > 0) & (other > 0)] > leeway).any():
                return True
    return False
