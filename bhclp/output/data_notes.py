"""A study's assumptions and doubts, as a briefing words them."""

import re

from bhclp.language import Message, replaced
from bhclp.language.messages import Template
from bhclp.model.names import Names, service_of_level
from bhclp.model.status import LEVELS


def with_names(assumption: str, names: Names) -> str:
    """The readers do not know what the user calls the two kinds."""
    if not isinstance(assumption, Message):  # from a scenario of version 2, and so in English
        return re.sub(
            r"(?:the )?level-([12]) service", lambda found: names.services(int(found[1])), assumption
        )
    for level in LEVELS:
        assumption = replaced(assumption, service_of_level(level), names.services(level))
    return assumption


def gist(doubt: str) -> str:
    """Its first sentence, without the file's name and the rows' numbers, which the annex has."""
    if not isinstance(doubt, Message):
        return doubt
    parts = doubt.parameters
    if "items" in parts:
        return gist(parts["items"][0]) if parts.get("separator") == " " else doubt
    if parts.keys() == {"label", "value"}:
        return doubt if isinstance(parts["label"], Message) else gist(parts["value"])
    first = re.split(r"(?<=\.) ", doubt.translation)[0]
    return Message(Template(re.sub(r"\s\([^(){}]+\{rows?\}\)", "", first)), parts)
