"""A column's values: the reader's guesses, the user's answers, and one question for the rest."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bhclp.language import listed, sentences, tr, tr_plural
from bhclp.model.arrays import Flags
from bhclp.reading.choices import entries_text, parse_entries
from bhclp.reading.choices.titles import option_title, value_title
from bhclp.reading.columns.cells import is_missing, tidied
from bhclp.reading.columns.table import Table
from bhclp.reading.parts.register.words import UNCLEAR, spelled
from bhclp.reading.report import Entry, first_few, shortened, with_count
from bhclp.reading.source import Source

BLANK = "(blank)"
THE_REST = "*"  # as a value in the user's answers: all that the reader cannot tell
MOST_VALUES = 300  # a column with more holds names or remarks


class Topic(NamedTuple):
    key: str  # of the choice
    noun: str
    options: tuple[str, ...]  # the last is for a value that no row of any account has
    synonyms: Mapping[str, str]
    question: str


def values_in(table: Table, column: str) -> pd.Series:
    text = tidied(table.text(column))
    return text.mask(is_missing(text), BLANK)


def answers(source: Source, topic: Topic, values: pd.Series) -> dict[str, str]:
    """What the user takes each value as. A value may be named in another letter case."""
    found: dict[str, str] = {}
    present = list(values.unique())
    for named, given in parse_entries(source.chosen(topic.key)).items():
        meaning = topic.synonyms.get(spelled(given), spelled(given))
        if meaning not in (*topic.options, *topic.synonyms.values()):
            raise source.fault(
                tr(
                    "The {topic} {value} can be taken as {options}, not as {given}.",
                    topic=topic.noun,
                    value=shortened(named),
                    options=listed(map(option_title, topic.options), either=True),
                    given=shortened(given) or tr("nothing"),
                )
            )
        alike = [value for value in present if value.casefold() == (named or BLANK).casefold()]
        if not alike and named != THE_REST:
            source.warn(
                tr(
                    "No row has the {topic} {value}, so that choice changes nothing.",
                    topic=topic.noun,
                    value=shortened(named),
                )
            )
        found = dict.fromkeys(alike, meaning) | found | {named: meaning}
    return found


def settle(
    source: Source, topic: Topic, values: pd.Series, meanings: Mapping[str, str], kept: Flags, column: str
) -> pd.Series:
    """Each row's meaning. Records the table, and asks about the unclear values that `kept` rows have."""
    counts, matter = values.value_counts(), set(values[kept].unique())
    rest = meanings.get(THE_REST, UNCLEAR) if THE_REST not in counts else UNCLEAR
    taken = {
        value: meanings[value] or rest or (UNCLEAR if value in matter else topic.options[-1])
        for value in counts.index
    }
    entries = [Entry(value, int(counts[value]), meaning) for value, meaning in taken.items()]
    unusual = [
        meaning for meaning in dict.fromkeys(taken.values()) if meaning not in (*topic.options, UNCLEAR)
    ]
    options = (*topic.options, *unusual)
    if unclear := [entry for entry in entries if entry.taken_as == UNCLEAR]:
        shown = first_few(
            [with_count(shortened(value_title(entry.value), 45), entry.count) for entry in unclear], 12
        )
        rows = tr_plural("{count:,} row", "{count:,} rows", sum(entry.count for entry in unclear))
        message = sentences(
            tr(
                "The {topic} of {rows} is not plain from column {column}: {shown}.",
                topic=topic.noun,
                rows=rows,
                column=column,
                shown=shown,
            ),
            topic.question,
        )
        raise source.ask(topic.key, message, options, entries)
    source.decide(topic.key, entries_text(taken), options, entries)
    return values.map(taken)
