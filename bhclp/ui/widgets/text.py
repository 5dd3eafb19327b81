"""Showing plain text where Streamlit expects Markdown."""

import re

from bhclp.model.names import without_overrides

# No more is escaped than has a meaning, since screen readers get a widget's label with its backslashes.
_MARKUP = re.compile(r"[\\`*_\[\]<>#|~$&]|^[-+]|^\d+[.)](?= |$)")
# Streamlit makes emoji, icons, links and arrows of these even when escaped. A word joiner splits them unseen.
_SEQUENCES = re.compile(r"(:(?=\S)|@|www(?=\.)|[-<>~](?=[->=]))", re.IGNORECASE)
_BREAKING = re.compile(r"[^\S\u00a0\u202f]+")  # French keeps numbers and signs together with the others


def md(text: object) -> str:
    """Markdown that displays as exactly this text, on one line."""
    split = _SEQUENCES.sub("\\1\u2060", _BREAKING.sub(" ", without_overrides(str(text))).strip())
    return _MARKUP.sub(
        lambda found: f"{found[0][:-1]}\\{found[0][-1]}", re.sub(r"(?<=\d) %", "\u00a0%", split)
    )
