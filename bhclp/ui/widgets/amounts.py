"""Boxes for sums of money, which people type as "40,000,000" or "40 million"."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import streamlit as st

from bhclp.model.costs import MOST_YEARS, Years, amount, money_text, yearly
from bhclp.model.errors import InputError
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound
from bhclp.ui.widgets.text import md

_POWERS = {"": 0, "k": 3, "thousand": 3, "m": 6, "million": 6, "bn": 9, "billion": 9}
_AMOUNT = re.compile(r"(-?(?:[1-9]\d{0,2}(?:[, ]\d{3})+|\d*)(?:\.\d+)?) ?([a-z]*?)s?")


def parse_amount(text: str) -> float:
    found = _AMOUNT.fullmatch(" ".join(text.lower().split()))
    if found is None or not re.search(r"\d", found[1]) or found[2] not in _POWERS:
        raise InputError(f"“{text.strip()}” is not a sum of money. Write it like 2,500,000 or 2.5 million.")
    return amount(Decimal(re.sub("[, ]", "", found[1])).scaleb(_POWERS[found[2]]), "A sum of money")


def parse_years(text: str) -> Years:
    """Sums with semicolons between them, of which "5 x 8 million" stands for five."""
    years: list[float] = []
    for part in filter(str.strip, text.split(";")):
        times, money = re.fullmatch(r"(?:\s*(\d{1,9})\s*[x×*])?(.*)", part, re.DOTALL).groups("1")  # type: ignore[union-attr]
        years += [parse_amount(money)] * min(int(times), MOST_YEARS + 1)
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
            take(typed)
        except InputError as error:
            view.tell(f"{label}: {error}", "error")

    st.text_input(md(label), **bound(key, text, change), **options)


def money_box(
    view: View, label: str, key: str, value: float | None, change: Callable[[Any], object], **options: Any
) -> None:
    """One that has a placeholder may be emptied, which gives None."""

    def take(typed: str) -> None:
        change(None if "placeholder" in options and not typed.strip() else parse_amount(typed))

    checked_box(view, label, key, "" if value is None else money_text(value), take, **options)
