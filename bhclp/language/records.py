"""Messages as JSON, so that a study that was shared in one language opens in another."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from string import Formatter
from typing import Any

from bhclp.language.locales import ENGLISH, in_language
from bhclp.language.messages import Message, Template

_MOST_FIELDS = 30
_SPEC = re.compile(r",?(\.\d{1,2})?[dfg%]?")


def english(text: str) -> str:
    with in_language(ENGLISH):
        return str(text)


def as_record(value: Any) -> Any:
    if isinstance(value, Message):
        return {
            "form": value.form,
            "with": {name: as_record(part) for name, part in value.parameters.items()},
        }
    if isinstance(value, tuple):
        return list(map(as_record, value))
    return float(value) if isinstance(value, Decimal) else value


def from_records(texts: Sequence[str], records: Any) -> tuple[str, ...]:
    """A record counts only if in English it gives its text, so no language is told anything else."""
    found = list(texts)
    with in_language(ENGLISH):
        for index, record in zip(
            range(len(texts)), records if isinstance(records, list) else (), strict=False
        ):
            with suppress(ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError):
                if (message := _built(record, len(texts[index]))) == texts[index]:
                    found[index] = message
    return tuple(found)


def stored(document: Any) -> dict[str, Any]:
    """JSON of any shape, with a record beside it for each message in it."""
    found: dict[str, Any] = {}
    _mapped(
        document, lambda text: found.setdefault(text, as_record(text)) if isinstance(text, Message) else text
    )
    return {**document, "messages": found}


def restored(document: dict[str, Any]) -> Any:
    records = document.pop("messages", {})
    messages = {text: text for text in from_records(list(records), list(records.values()))}
    return _mapped(document, lambda text: messages.get(text, text))


def _mapped(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(part, change) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_mapped(part, change) for part in value]
    return change(value) if isinstance(value, str) else value


def _built(record: Any, longest: int) -> Any:
    """No part may be longer than the whole, or a small file could ask for any amount of memory."""
    if isinstance(record, list):
        return tuple(_built(item, longest) for item in record)
    if not isinstance(record, dict):
        built = record
    else:
        form = record["form"] if isinstance(record["form"], str) else Template(*record["form"])
        parameters = {name: _built(part, longest) for name, part in record["with"].items()}
        for text in form if isinstance(form, Template) else ():
            specs = [spec or "" for _, _, spec, _ in Formatter().parse(text)]
            if len(specs) > _MOST_FIELDS or not all(map(_SPEC.fullmatch, specs)):
                raise ValueError(text)
        if len(parameters.get("items", ())) > longest or len(parameters.get("separator", "")) > 9:
            raise ValueError(form)
        built = Message(form, parameters)
    if isinstance(built, str) and len(built) > longest:
        raise ValueError(built)
    return built
