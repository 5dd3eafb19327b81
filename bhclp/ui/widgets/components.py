"""Our own components, each a script and a style sheet of one name in this folder."""

from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st


def component(name: str, html: str) -> Any:
    script, style = _sources(name)
    return st.components.v2.component(f"bhclp_{name}", html=html, css=style, js=script)


@cache
def _sources(name: str) -> list[str]:
    return [Path(__file__).with_name(name + kind).read_text("utf-8") for kind in (".js", ".css")]
