"""Keeping the first page to one sheet of A4 or Letter. Heights are in CSS pixels, judged by letters."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from bhclp.output.exports.briefing.content import Content, Group

_MOST_NUMBERED = 120
WHOLE_PAGE = 880
_HEIGHT = 875  # beside the title and the figures
_LOWEST_MAP, _HIGHEST_MAP = 330, 545
_LINE, _GAP, _LETTERS_A_LINE = 13, 4, 36  # in the list of sites


class Listing(NamedTuple):
    group: Group  # with the rows that fit
    more: int


def map_height(content: Content) -> int:
    def height(texts: Iterable[str], line: float, letters: int) -> float:
        return sum(line * math.ceil(len(text) / letters) + 6 for text in texts if text)

    used = height([content.title], 25, 55) - 31 + 18 * any(figure.note for figure in content.figures)
    used += height([content.decision], 20, 78) + height([content.outcome, content.breach], 18, 98)
    used += height(content.cautions, 16, 108) + height([content.assurance], 14, 120)
    used += height([f"{heading}. {text}" for heading, text in content.answers.items()], 15.6, 112)
    return int(min(_HIGHEST_MAP, max(_LOWEST_MAP, _HEIGHT - used)))


def listings(groups: list[Group], height: int) -> list[Listing]:
    """The large facilities come first, and leave the others a third of the room."""
    height_left, found = height - 40 * len(groups), []
    for number, group in enumerate(groups):
        later = sum(_row_height(row) for other in groups[number + 1 :] for row in other.rows)
        spared, rows = min(later, height_left // 3), []
        for row in group.rows:
            if height_left - _row_height(row) < spared:
                break
            height_left -= _row_height(row)
            rows.append(row)
        found.append(Listing(group._replace(rows=rows), len(group.rows) - len(rows)))
    return found


def numbers_in(groups: Iterable[Group]) -> list[int]:
    return [row[0] for group in groups for row in group.rows][:_MOST_NUMBERED]


def _row_height(row: tuple[int, str, str]) -> int:
    return _GAP + _LINE * math.ceil((len(row[1]) + max(0, len(row[2]) - 7)) / _LETTERS_A_LINE)
