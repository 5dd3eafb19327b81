"""The pages in another language."""

import json
import re

from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df

from tests.language.pseudo import catalogue, words, words_of_the_island
from tests.ui.apps import PAGES, address, box, drop, figures, go, opened, settled, text_of, type_in

_SHOWN = ("label", "body", "help", "placeholder", "options", "content", "text", "delta", "alt", "title")
_IN_JSON = re.compile(r"[A-Z][a-z]{2,}$|.*\b[a-z]{2,} [a-z]{2,}\b")  # its keys and codes are English too
_NOT_TEXT = re.compile(
    r"(?s):material/\w+:|:[a-z-]+\[|\]\(.*?\)|<style.*</style>|<.*?>|%\{.*?\}|http\S+|&\w+;"
)


def texts_in(proto):
    for field, value in proto.ListFields():
        for item in value if field.is_repeated else [value]:
            if hasattr(item, "ListFields"):
                yield from texts_in(item)
            elif field.name in _SHOWN and isinstance(item, str):
                yield item
            elif field.name in ("spec", "json", "columns") and isinstance(item, str):
                yield from filter(_IN_JSON.match, strings_of(json.loads(item)))
            elif field.name == "data" and isinstance(item, bytes):
                table = convert_arrow_bytes_to_pandas_df(item)
                yield from (cell for cell in table.to_numpy().ravel() if isinstance(cell, str))


def strings_of(value):
    if isinstance(value, dict):
        value = [part for key, part in value.items() if key not in ("template", "family", "html")]
    if isinstance(value, list):
        yield from (text for part in value for text in strings_of(part))
    elif isinstance(value, str):
        yield value


def texts_on(node):
    if getattr(node, "proto", None) is not None:
        yield from texts_in(node.proto)
    for child in getattr(node, "children", {}).values():
        yield from texts_on(child)


def test_no_word_on_any_page_escapes_translation(monkeypatch):
    app, escaped, seen = opened("sample=island"), {}, set()
    allowed = words_of_the_island() | words("English Espa ol Fran ais Portugu El Salvador Honduras")
    box(app, "Language").set_value("fr")
    monkeypatch.setattr("bhclp.language.messages.catalogue", catalogue)

    def look():
        seen.update(texts := set(texts_on(app._tree)))
        escaped.update({w: text[:200] for text in texts for w in words(_NOT_TEXT.sub(" ", text)) - allowed})

    for page in PAGES:
        go(app, page)
        look()
        for number in range(min(len(app.main.pills), 2)):
            for option in app.main.pills[number].options[1:] if number < len(app.main.pills) else ():
                app.main.pills[number].set_value(app.main.pills[number].format_func and option)
                settled(app)
                look()
    drop(app, population="x1,lat,lon,x2,x3\n1,1,1,10,5\n2,1.1,1,20,7\n3,,,5,5\n")
    look()
    assert not escaped, str(escaped)
    assert len(seen) > 300


def test_two_users_differ_and_a_switch_changes_no_figure_or_link():
    french = opened("sample=el-salvador")
    before = figures(french), address(french)
    type_in(french, "Language", "fr")
    assert "El Salvador : où construire" in text_of(french)
    assert ([figure.replace(",", ".") for figure in figures(french)], address(french)) == before
    assert "El Salvador: where to build" in text_of(opened(address(french)))
    assert "où construire" in text_of(settled(french))
