"""Messages, and the language that they are shown in. docs/languages.md has the rules for writing them."""

from bhclp.language.locales import ENGLISH, LANGUAGES, current_locale, in_language, language
from bhclp.language.messages import (
    Message,
    capital,
    figure,
    joined,
    labelled,
    listed,
    replaced,
    sentences,
    tr,
    tr_context,
    tr_later,
    tr_plural,
)

__all__ = [
    "ENGLISH",
    "LANGUAGES",
    "Message",
    "capital",
    "current_locale",
    "figure",
    "in_language",
    "joined",
    "labelled",
    "language",
    "listed",
    "replaced",
    "sentences",
    "tr",
    "tr_context",
    "tr_later",
    "tr_plural",
]
