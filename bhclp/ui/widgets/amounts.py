"""Boxes for sums of money, which people type as "40,000,000" or "40 million"."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import streamlit as st

from bhclp.language import current_locale, labelled, sentences, tr
from bhclp.language.locales import separators
from bhclp.model.costs import MOST_YEARS, Years, amount, money_text, yearly
from bhclp.model.errors import InputError
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound
from bhclp.ui.widgets.text import md

_WORDS = {
    3: "k thousand mil mille",
    6: "m million millón millon millones milhão milhao milhões milhoes mi mio",
    9: "bn billion milliard md mrd bilhão bilhao bilhões bilhoes bi",
}
_POWERS = {"": 0, "mil millones": 9, "mil milhões": 9} | {
    word: power for power, spellings in _WORDS.items() for word in spellings.split()
}
_AMOUNT = re.compile(
    r"(?:[^\w\s.,-]|[A-Z]{1,3}[$.]? ?)?"  # a currency before it
    r"(?:(?P<dotted>[1-9]\d{0,2}(?:\.\d{3}){2,})"
    r"|(?P<plain>(?:[1-9]\d{0,2}(?:[, ]\d{3})+|\d+|(?=\.))(?:\.\d+)?))"
    rf" ?(?P<word>(?i:{'|'.join(_POWERS)}))[sS]?"
    r"(?: ?[$€£]| (?:de |d['’])?(?P<currency>[^\W\d]+|F CFA))?"
)
# Besides the ISO codes. Any other word may be a magnitude, as MDH is millions of dirhams.
_CURRENCIES = (
    "f",
    "cfa",
    "fcfa",
    "f cfa",
    "ar",
    "ariary",
    "dollars",
    "dólares",
    "euros",
    "francs",
    "pesos",
    "reais",
)


def parse_amount(text: str) -> float:
    """As the user's language writes numbers, and failing that as English does."""
    typed = " ".join(text.split())
    readings = [typed.translate(str.maketrans(".,", ",."))] * (separators(current_locale())[0] == ",")
    found = next(filter(None, map(_AMOUNT.fullmatch, [*readings, typed])), None)
    if found is None or not (found["dotted"] or found["plain"]) or not _is_currency(found["currency"]):
        said = (
            tr("“{typed}” is not a sum of money.", typed=typed) if typed else tr("A sum of money is needed.")
        )
        raise InputError(
            sentences(said, tr("Write it like {whole:,} or {short} million.", whole=2500000, short=2.5))
        )
    digits = found["dotted"].replace(".", "") if found["dotted"] else re.sub("[, ]", "", found["plain"])
    return amount(Decimal(digits).scaleb(_POWERS[found["word"].lower()]), tr("A sum of money"))


def _is_currency(word: str | None) -> bool:
    if word is None or word.lower() in _CURRENCIES:
        return True
    from babel.numbers import is_currency

    return is_currency(word)


def parse_years(text: str) -> Years:
    """A list of sums, of which "5 x 8 million" stands for five."""
    years: list[float] = []
    for part in filter(str.strip, re.split(r";|,\s|(?<=\d[mk])\s+(?=\d)", text)):
        repeated = re.fullmatch(r"\s*(\d{1,9})\s*[x×*](.*)", part)
        times, money = repeated.groups() if repeated else (1, part)
        try:
            years += [parse_amount(money)] * min(int(times), MOST_YEARS + 1)
        except InputError:
            raise InputError(
                tr(
                    "“{text}” is not a list of sums. Write it like 10 million; 12 million, or 5 x 8 million.",
                    text=text.strip(),
                )
            ) from None
    return yearly(years)


def years_text(years: Years) -> str:
    if len(years) > 1 and len(set(years)) == 1:
        return f"{len(years)} x {money_text(years[0])}"
    return "; ".join(map(money_text, years))


def checked_box(
    view: View, label: str, key: str, text: str, take: Callable[[str], object], **options: Any
) -> None:
    """A text box whose entry may be refused. It then says why, and shows the old value again."""

    def change(typed: str) -> None:
        try:
            view.notice = None
            take(typed)
        except InputError as error:
            view.tell(labelled(label, str(error)), "error")

    st.text_input(md(label), **bound(key, text, change), **options)


def money_box(
    view: View, label: str, key: str, value: float | None, change: Callable[[Any], object], **options: Any
) -> None:
    """One that has a placeholder may be emptied, which gives None."""

    def take(typed: str) -> None:
        change(None if "placeholder" in options and not typed.strip() else parse_amount(typed))

    checked_box(view, label, key, "" if value is None else str(money_text(value)), take, **options)
