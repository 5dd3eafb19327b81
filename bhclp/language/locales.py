"""Which language is in force, and its catalogue and ways with numbers. English needs no Babel."""

import gettext
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path

ENGLISH = "en"
LANGUAGES = {ENGLISH: "English", "es": "Español", "fr": "Français", "pt": "Português"}
CATALOGUES = Path(__file__).with_name("catalogues")

_chosen: ContextVar[str | None] = ContextVar("locale", default=None)
_defaults: list[Callable[[], str | None]] = []


def current_locale() -> str:
    """A language, perhaps with the country whose numbers it writes: "fr", or "es_HN"."""
    return _chosen.get() or (_defaults and _defaults[0]()) or ENGLISH


def language() -> str:
    return current_locale().partition("_")[0]


def set_default(locale_of_this_thread: Callable[[], str | None]) -> None:
    """For a server, on whose threads no code of ours runs first."""
    _defaults[:] = [locale_of_this_thread]


@contextmanager
def in_language(name: str) -> Iterator[None]:
    """Within this block charts, maps, exports and errors are in this language: en, es, fr or pt.

    A country may follow, as in "es-HN", for its way of writing numbers.
    """
    if (locale := locale_named(name)) is None:
        raise ValueError(f"The language must be one of {', '.join(LANGUAGES)}, not {name}.")
    token = _chosen.set(locale)
    try:
        yield
    finally:
        _chosen.reset(token)


@lru_cache(maxsize=256)
def locale_named(name: str) -> str | None:
    """None for a language that we lack. A country that Babel lacks is passed over."""
    code, country = [*re.split("[-_]", name.strip(), maxsplit=2), ""][:2]
    if (code := code.lower()) not in LANGUAGES:
        return None
    if code != ENGLISH and re.fullmatch(r"[A-Za-z]{2}|\d{3}", country):
        from babel.localedata import exists

        if exists(locale := f"{code}_{country.upper()}"):
            return locale
    return code


@cache
def catalogue(code: str) -> gettext.NullTranslations:
    """Compiled at first use, so that a corrected .po file is all that a correction takes."""
    if code == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


@cache
def separators(locale: str) -> tuple[str, str]:
    """Before the decimals, and between thousands."""
    if locale == ENGLISH:
        return ".", ","
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return get_decimal_symbol(locale), get_group_symbol(locale)


def local_digits(english: str) -> str:
    """Numbers are rounded once, as in English, so that all languages show the same figures."""
    if (locale := current_locale()) == ENGLISH:
        return english
    return english.translate(str.maketrans(dict(zip(".,", separators(locale), strict=True))))


def local_list(items: list[str], style: str) -> str:
    """`style` is "standard" or "or"."""
    if (locale := current_locale()) == ENGLISH:
        return f" {'or' if style == 'or' else 'and'} ".join(
            filter(None, [", ".join(items[:-1]), *items[-1:]])
        )
    from babel.lists import format_list

    return format_list(items, "or" if style == "or" else "standard", locale)


def local_date(moment: datetime) -> str:
    """With the time of day."""
    if (locale := current_locale()) == ENGLISH:
        return f"{moment:%d %b %Y, %H:%M}".lstrip("0")
    from babel.dates import format_date

    return f"{format_date(moment, 'medium', locale)}, {moment:%H:%M}"
