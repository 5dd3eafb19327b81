"""What the two kinds of facility are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

LONGEST_SHOWN = 200  # letters of a name
_OVERRIDES = re.compile("[\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Names:
    """Each name is a singular, or "singular / plural" where an English plural would be wrong."""

    level1: str = "clinic"
    level2: str = "hospital"

    def one(self, level: int) -> str:
        return self._forms(level)[0]

    def many(self, level: int) -> str:
        singular, plural = self._forms(level)
        if plural:
            return plural
        if re.search(r"[^aeiou]y$", singular):
            return singular[:-1] + "ies"
        return singular + ("es" if re.search(r"(s|x|ch|sh)$", singular) else "s")

    def a(self, level: int) -> str:
        """With its article: "a clinic", "an aid post"."""
        name = self.one(level)
        return f"{'an' if re.match(r'[aeio]|u(?!ni)', name.lower()) else 'a'} {name}"

    def counted(self, count: int, level: int) -> str:
        return f"{count:,} {self.one(level) if count == 1 else self.many(level)}"

    def _forms(self, level: int) -> tuple[str, str]:
        singular, _, plural = (self.level1 if level == 1 else self.level2).partition(" / ")
        return singular.strip() or f"level-{level} facility", plural.strip()


FACILITY = Names("facility", "facility")  # for either kind


def presentable(name: str) -> str:
    """A user's name for something, made unable to distort the text around it."""
    name = without_overrides(name[: 2 * LONGEST_SHOWN])
    return name if len(name) <= LONGEST_SHOWN else name[: LONGEST_SHOWN - 1] + "…"


def without_overrides(text: str) -> str:
    """Without the characters that turn the direction of whatever follows them."""
    return _OVERRIDES.sub("", text)


def some(items: Sequence[str], most: int = 4, count: int | None = None) -> str:
    """The first few, and how many more there are of `count` in all."""
    count = len(items) if count is None else count
    items = [presentable(item) for item in items[: most + 1]]
    shown = items if count <= most + 1 else [*items[:most], f"{count - most:,} more"]
    comma = "; " if any("," in item for item in items[: most + 1]) else ", "  # names may hold commas
    return (" and " if comma == ", " else "; and ").join(filter(None, [comma.join(shown[:-1]), shown[-1]]))
