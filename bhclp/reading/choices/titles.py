"""What the reader's own options are called. The options themselves are the same in all languages."""

from bhclp.language import ENGLISH, in_language, tr_context
from bhclp.model.names import unit_name

with in_language(ENGLISH):
    _TITLES = {
        title: title
        for title in (
            tr_context("option", "(none)"),
            tr_context("option", "(blank)"),
            tr_context("option", "(each row counts one)"),
            tr_context("option", "(named as a hospital)"),
            tr_context("option", "stop"),
            tr_context("option", "leave-out"),
            tr_context("option", "as-given"),
            tr_context("option", "swapped"),
            tr_context("option", "both-ways"),
            tr_context("option", "first"),
            tr_context("option", "merge"),
            tr_context("option", "separate"),
            tr_context("option", "point"),
            tr_context("option", "comma"),
            tr_context("option", "town"),
            tr_context("option", "cell"),
            tr_context("option", "per-cell"),
            tr_context("option", "per-km2"),
            tr_context("option", "per-hectare"),
            tr_context("option", "nobody"),
            tr_context("option", "unknown"),
            tr_context("option", "west"),
            tr_context("option", "east"),
            tr_context("option", "places"),
            tr_context("option", "sites"),
            tr_context("option", "shortest"),
            tr_context("option", "longest"),
            tr_context("option", "joined"),
            tr_context("option", "bridges"),
            tr_context("option", "clinic"),
            tr_context("option", "hospital"),
            tr_context("option", "both"),
            tr_context("option", "not counted"),
            tr_context("option", "open"),
            tr_context("option", "not open"),
            tr_context("option", "walk,drive"),
            tr_context("option", "cycle,drive"),
            tr_context("option", "walk,cycle"),
            tr_context("option", "walk"),
            tr_context("option", "cycle"),
            tr_context("option", "drive"),
            tr_context("option", "minutes-per-metre"),
            tr_context("option", "seconds-per-metre"),
            tr_context("option", "hours-per-metre"),
            tr_context("option", "minutes-per-km"),
            tr_context("option", "hours-per-km"),
            tr_context("option", "km-per-hour"),
            tr_context("option", "durations"),
            tr_context("option", "distances"),
        )
    }


def option_title(option: str) -> str:
    """For one of ours: a user's column may be called "point" too."""
    return _TITLES.get(option) or unit_name(option)


def value_title(value: str) -> str:
    """For a column or a value of a file, among which ours stand in brackets."""
    return option_title(value) if value.startswith("(") else value
