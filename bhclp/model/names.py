"""What the two kinds of facility are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bhclp.language import ENGLISH, Message, joined, language, listed, tr, tr_context, tr_later, tr_plural

_UNITS: dict[str, str] = {
    unit: unit
    for unit in (
        tr_later("minutes"),
        tr_later("hours"),
        tr_later("seconds"),
        tr_later("miles"),
        tr_later("units"),
        tr_later("map units"),
    )
}
_MASCULINE_NOUNS = {  # with their plurals
    "es": {"centro": "centros", "hospital": "hospitales", "puesto": "puestos", "consultorio": "consultorios"},
    "fr": {"centre": "centres", "hôpital": "hôpitaux", "poste": "postes", "dispensaire": "dispensaires"},
    "pt": {"centro": "centros", "hospital": "hospitais", "posto": "postos"},
}
LONGEST_SHOWN = 200  # letters of a name
_OVERRIDES = re.compile("[\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Names:
    """Each name is a singular, or "singular / plural" where an English plural would be wrong.

    In other languages a user's name follows a masculine noun of ours, unless it begins with one.
    """

    level1: str = "clinic"
    level2: str = "hospital"

    def one(self, level: int) -> str:
        return self._nouns(level)[0]

    def many(self, level: int) -> str:
        return self._nouns(level)[1]

    def a(self, level: int) -> str:
        """With its article: "a clinic", "an aid post"."""
        if re.match(r"[aeéio]|u(?!ni)", self.typed(level).lower()):
            return tr("an {kind}", kind=self.one(level))
        return tr("a {kind}", kind=self.one(level))

    def counted(self, count: int, level: int) -> str:
        return tr_plural(
            "{count:,} {kind}", "{count:,} {kinds}", count, kind=self.one(level), kinds=self.many(level)
        )

    def services(self, level: int) -> str:
        if (name := self._given(level)) == "clinic":
            return tr("clinic services")
        return (
            tr("hospital services") if name == "hospital" else tr("{kind} services", kind=self.typed(level))
        )

    def typed(self, level: int) -> str:
        """The singular as the user knows it, with no noun of ours before it."""
        name = self._given(level)
        return self.one(level) if name in ("", "clinic", "hospital") else name.partition(" / ")[0].strip()

    def _given(self, level: int) -> str:
        return (self.level1 if level == 1 else self.level2).strip()

    def _nouns(self, level: int) -> tuple[str, str]:
        if (name := self._given(level)) == "clinic":
            return tr_context("kind of facility", "clinic"), tr_context("kind of facility", "clinics")
        if name == "hospital":
            return tr_context("kind of facility", "hospital"), tr_context("kind of facility", "hospitals")
        singular, _, plural = (part.strip() for part in name.partition(" / "))
        if not singular:
            return (
                tr_context("kind of facility", "level-{level} facility", level=level),
                tr_context("kind of facility", "level-{level} facilities", level=level),
            )
        noun, space, rest = singular.partition(" ")
        if known := _MASCULINE_NOUNS.get(language(), {}).get(noun.lower()):
            plural = plural or known + space + rest
            return (
                tr_context("kind of facility", "{noun}", noun=singular),
                tr_context("kind of facility", "{noun}", noun=plural),
            )
        plural = plural or (_english_plural(singular) if language() == ENGLISH else singular)
        return (
            tr_context("kind of facility", "{name}", name=singular),
            tr_context("kind of facility", "{names}", names=plural),
        )


def _english_plural(singular: str) -> str:
    if re.search(r"[^aeiou]y$", singular):
        return singular[:-1] + "ies"
    return singular + ("es" if re.search(r"(s|x|ch|sh)$", singular) else "s")


def unit_name(unit: str) -> str:
    """A unit that a user has named stays as it is."""
    return _UNITS.get(unit, unit)


def presentable(name: str) -> str:
    """A user's name for something, made unable to distort the text around it."""
    if isinstance(name, Message):  # ours, and made of such names
        return name
    name = without_overrides(name[: 2 * LONGEST_SHOWN])
    return name if len(name) <= LONGEST_SHOWN else name[: LONGEST_SHOWN - 1] + "…"


def without_overrides(text: str) -> str:
    """Without the characters that turn the direction of whatever follows them."""
    return _OVERRIDES.sub("", text)


def some(items: Sequence[str], most: int = 4, count: int | None = None) -> str:
    """The first few, and how many more there are of `count` in all."""
    count = len(items) if count is None else count
    items = [presentable(item) for item in items[: most + 1]]
    shown = items if count <= most + 1 else [*items[:most], tr("{count:,} more", count=count - most)]
    if len(shown) > 1 and any(", " in item for item in items):  # names may hold commas
        return tr("{others}; and {last}", others=joined("; ", shown[:-1]), last=shown[-1])
    return listed(shown)


def service_of_level(level: int) -> str:
    """For those who do not know what the user calls the two kinds."""
    return tr("the level-{level} service", level=level)
