"""Messages: strings that keep their template and parameters, so that they can be shown in any language."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from string import Formatter
from typing import Any, NamedTuple, SupportsIndex

from bhclp.language.locales import ENGLISH, catalogue, in_language, language, local_digits, local_list

KIND = "kind of facility"  # the context of those nouns
# What French makes of these words before a vowel, or before "hôpital".
_ELIDED = {"de": "d’", "le": "l’", "ne": "n’", "du": "de l’", "au": "à l’", "nouveau": "nouvel "}


class Template(NamedTuple):
    """As gettext looks it up. With a `plural`, the parameter `count` chooses between the two."""

    text: str
    plural: str = ""
    context: str = ""


class Message(str):
    """Its value is in the language in which it was made. `str` and `format` give it in the one in force.

    `form` is a template, or the name of one of the ways to put other messages together.
    """

    form: Template | str
    parameters: dict[str, Any]

    def __new__(cls, form: Template | str, parameters: dict[str, Any]) -> "Message":
        parameters = {name: _plain(value) for name, value in parameters.items()}
        message = super().__new__(cls, _rendered(form, parameters))
        message.form, message.parameters = form, parameters
        return message

    @property
    def translation(self) -> str:
        """Its template in the language in force."""
        assert isinstance(self.form, Template)
        return _translation(self.form, self.parameters.get("count"))

    def __str__(self) -> str:
        return _rendered(self.form, self.parameters)

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    def __mul__(self, times: SupportsIndex) -> str:
        """A message times a condition stays a message."""
        return self if int(times) == 1 else str(self) * int(times)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.form, self.parameters)

    def __deepcopy__(self, _: object) -> "Message":
        return self


def tr(text: str, /, **parameters: object) -> str:
    return Message(Template(text), parameters)


def tr_plural(singular: str, plural: str, count: Any, /, **parameters: object) -> str:
    return Message(Template(singular, plural), {"count": count, **parameters})


def tr_context(context: str, text: str, /, **parameters: object) -> str:
    """For English words that have several meanings."""
    return Message(Template(text, context=context), parameters)


def tr_later(text: str, /, **parameters: object) -> str:
    """For constants, whose value must not depend on who imported them. Show one through `str`."""
    with in_language(ENGLISH):
        return tr(text, **parameters)


def figure(english: str) -> str:
    """A number that is written already."""
    return Message("figure", {"text": english})


def capital(text: str) -> str:
    return Message("capital", {"text": text}) if isinstance(text, Message) else text[:1].upper() + text[1:]


def joined(separator: str, items: Iterable[object]) -> str:
    return Message("joined", {"separator": separator, "items": tuple(items)})


def sentences(*parts: object) -> str:
    """Those that are not empty, one after another."""
    return joined(" ", filter(None, parts))


def listed(items: Iterable[object], either: bool = False) -> str:
    """With "and" before the last, or with "or"."""
    return Message("listed", {"style": "or" if either else "standard", "items": tuple(items)})


def labelled(label: object, value: object) -> str:
    """French sets its colon off by a space."""
    return tr("{label}: {value}", label=label, value=value)


def replaced(message: Any, old: str, new: str) -> Any:
    """With another message in the place of one of those that it is made of."""
    if isinstance(message, tuple):
        return tuple(replaced(part, old, new) for part in message)
    if not isinstance(message, Message):
        return message
    if isinstance(old, Message) and (message.form, message.parameters) == (old.form, old.parameters):
        return new
    return Message(
        message.form, {name: replaced(part, old, new) for name, part in message.parameters.items()}
    )


def _plain(value: Any) -> Any:
    """Text, a number or a tuple of those: what can be stored, and holds on to no study."""
    if isinstance(value, Exception) and len(value.args) == 1 and isinstance(value.args[0], Message):
        return value.args[0]
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | Decimal) else str(value)


def _rendered(form: Template | str, parameters: dict[str, Any]) -> str:
    if isinstance(form, Template):
        text = _translation(form, parameters.get("count"))
        filled = _filled(text, parameters)
        # "Existing {kinds}" is "{kinds} existants". A user's own word keeps its case.
        opening = text.startswith("{") and form.text[0].isupper() and _fields(text)[0][1]
        return capital(filled) if opening and isinstance(parameters[opening], Message) else filled
    if form == "figure":
        return local_digits(parameters["text"])
    if form == "capital":
        return capital(str(parameters["text"]))
    items = [_written(item, "") for item in parameters["items"]]
    if form != "joined":
        return local_list(items, parameters["style"])
    separator = parameters["separator"]
    return ("\u00a0; " if (separator, language()) == ("; ", "fr") else separator).join(items)


def _translation(template: Template, count: Any) -> str:
    text, plural, context = template
    known = catalogue(language())
    if plural:
        return known.ngettext(text, plural, int(count) if count % 1 == 0 else 2)
    return known.pgettext(context, text) if context else known.gettext(text)


def _filled(text: str, parameters: dict[str, Any]) -> str:
    """Unlike `str.format` it looks up no attribute or item, since a scenario file holds templates too."""
    filled = ""
    for literal, name, spec, _ in _fields(text):
        filled += literal
        if name is not None:
            shown = _written(value := parameters[name], spec or "")
            filled = _elided(filled, shown, _is_kind(value)) + shown
    return filled


@lru_cache(maxsize=8192)
def _fields(text: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    return tuple(Formatter().parse(text))


def _written(value: Any, spec: str) -> str:
    return format(value, spec) if isinstance(value, str | tuple) else local_digits(format(value, spec))


def _is_kind(value: Any) -> bool:
    return isinstance(value, Message) and isinstance(value.form, Template) and value.form.context == KIND


def _elided(before: str, after: str, is_kind: bool) -> str:
    """The H of a user's name may be aspirate, as that of Honduras is."""
    if language() != "fr" or not (re.match("(?i)[aeéèêiîoôu]", after) or (is_kind and after.startswith("h"))):
        return before
    if not (word := re.search(r"(\w+) $", before)):
        return before
    elided = _ELIDED.get(word[1].lower(), word[0])
    return before[: word.start()] + (capital(elided) if word[1].istitle() else elided)
