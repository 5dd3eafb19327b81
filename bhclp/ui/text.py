"""Showing plain text where Streamlit expects Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, links and arrows of these even when escaped. A word joiner splits them unseen.
_SEQUENCES = re.compile(r"(:(?=\S)|@|www(?=\.)|[-<>~](?=[->=]))", re.IGNORECASE)


def md(text: object) -> str:
    """Markdown that displays as exactly this text, on one line."""
    split = _SEQUENCES.sub("\\1\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", re.sub(r"(?<=\d) %", "\u00a0%", split))
