"""How well a heading fits each kind of column that lexicon/headings.toml describes."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from bhclp.reading.lexicon import lexicon

PART_MARK = " / "  # between the rows of a header that has several


_SAID, _KINDS = lexicon("headings", "words"), vars(lexicon("headings", "kinds"))
NOT_PEOPLE = _SAID.codes | _SAID.not_people
SEXES = (_SAID.men | _SAID.men_for_short, _SAID.women | _SAID.women_for_short)
_NEVER = dict.fromkeys(("population", "weight"), NOT_PEOPLE | _SAID.men | _SAID.women)
_NEVER |= dict.fromkeys(("name", "distance"), _SAID.codes)


def plain(text: str) -> str:
    """Without accents or full-width forms."""
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without digits: `TotPop90` gives `tot`, `pop`."""
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(name)).casefold()))


def is_called(name: str, wanted: str) -> bool:
    """Whether the name, or one row of it, is this but for spaces, accents and letter case."""
    return any(_squeezed(part) == _squeezed(wanted) for part in (name, *name.split(PART_MARK)))


def _squeezed(name: str) -> str:
    return "".join(plain(name).casefold().split())


def likeness(name: str, kind: str) -> int:
    """How surely a column is of this kind: 0 for not at all, above 100 where the whole name says so."""
    anywhere, alone = (list(_KINDS[kind].get(key, ())) for key in ("anywhere", "alone"))
    if (never := _NEVER.get(kind, set())) & set(words(name)) or (never and "%" in name):
        return 0
    whole = {"".join(words(re.sub(r"[(\[].*?[)\]]", "", part))) for part in name.split(PART_MARK)}
    scores = [200 - rank for rank, word in enumerate(anywhere + alone) if word in whole]
    scores += [100 - rank for rank, word in enumerate(anywhere) if word in words(name)]
    return max(scores, default=0)


def is_wholly_known(name: str, kind: str) -> bool:
    """Whether no word of the heading could give it another meaning, as "poor" would in "pop_poor"."""
    known = {word for spellings in _KINDS[kind].values() for word in spellings}
    return likeness(name, kind) > 100 or (likeness(name, kind) > 0 and known >= set(words(name)))


def columns_like(names: Iterable[str], kind: str) -> list[str]:
    """The names that may be of this kind, best first."""
    scores = {name: likeness(name, kind) for name in names}
    found = [name for name in scores if scores[name]]
    return sorted(found, key=lambda name: (scores[name] <= 100, "total" not in words(name), -scores[name]))


_KNOWN = {word for entry in _KINDS.values() for key in ("anywhere", "alone") for word in entry.get(key, ())}


def is_column_name(text: str) -> bool:
    found = words(text)
    return 0 < len(found) <= 4 and any(word in _KNOWN for word in ("".join(found), *found) if word != "a")


def headed_as_costs(columns: Iterable[str]) -> list[str]:
    return [name for name in columns if _SAID.costs & set(words(name))]
