"""Every message has a translation with the same parameters, and none is rendered too early."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest
from babel.messages import pofile

from bhclp.language import ENGLISH, LANGUAGES
from bhclp.language.locales import CATALOGUES
from bhclp.language.update import messages_in_source

ROOT = Path(__file__).parents[2]
MAKERS = {"tr": 1, "tr_later": 1, "tr_plural": 2, "tr_context": 2}  # with how many literals each begins


@pytest.fixture(scope="module")
def in_source():
    return {(message.context, message.id) for message in messages_in_source() if message.id}


def fields(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}


def markup(text):
    return re.findall(r"\*+|\n", text)


@pytest.mark.parametrize("code", sorted(LANGUAGES.keys() - {ENGLISH}))
def test_each_message_is_translated_with_its_parameters(code, in_source):
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        messages = [message for message in pofile.read_po(file) if message.id]
    assert {(message.context, message.id) for message in messages} == in_source, "run make messages"
    for message in messages:
        pairs = zip(message.id, message.string) if message.pluralizable else [(message.id, message.string)]  # noqa: B905
        for english, translated in pairs:
            assert translated and not message.fuzzy, english
            assert (fields(translated), markup(translated)) == (fields(english), markup(english)), english


def calls(node, in_function=False):
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) in MAKERS:
        yield node, in_function
    for child in ast.iter_child_nodes(node):
        is_function = isinstance(node, ast.FunctionDef | ast.Lambda) and child is not node.args
        is_function |= isinstance(node, ast.With) and ast.unparse(node.items[0]) == "in_language(ENGLISH)"
        yield from calls(child, in_function or is_function)


def test_each_message_is_a_literal_that_is_given_its_parameters_when_it_is_shown(in_source):
    count, extracted = 0, {text for _, text in in_source}
    for path in [*ROOT.glob("bhclp/**/*.py"), *ROOT.glob("pages/*.py")]:
        for call, in_function in calls(ast.parse(path.read_text())) if path.name != "messages.py" else ():
            maker, where = call.func.id, f"{path.name}:{call.lineno}"
            assert in_function or maker == "tr_later" or path.parent.name == "pages", where
            texts = [ast.literal_eval(text) for text in call.args[: MAKERS[maker]]]
            assert texts[-1] in extracted or tuple(texts) in extracted, (
                f"{where}: take it out of the f-string"
            )
            needed = {name for text in texts for name, _ in fields(text)}
            given = {keyword.arg for keyword in call.keywords}
            assert None in given or needed - given <= ({"count"} if maker == "tr_plural" else set()), where
            count += 1
    assert count > 2000
