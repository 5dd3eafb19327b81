"""The briefing and the workbook in another language."""

import io
import json
import re
from html import unescape

import docx
import openpyxl
import pandas as pd
import pytest

from bhclp.cli import main
from bhclp.language import in_language
from bhclp.paths import APP_FOLDER
from bhclp.reading import read_study
from bhclp.sharing.scenario import open_scenario
from tests.language.pseudo import catalogue, words, words_of_the_island

ISLAND = APP_FOLDER / "sample_data/island"
SOLVE = (
    f"solve {ISLAND}/population.tif --existing {ISLAND}/facilities.csv --regions {ISLAND}/regions.geojson"
    f" --network {ISLAND}/roads.osm.pbf --coarsen 3 --r1 60 --t1 60 --r2 45 --effort 0.05"
    " --costs 3,20 --budget 50 --years 20,30 --capacity 5000,90000 --condition 1=1.5 --min-town 0,2000"
    " --priorities worst-served"
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Read, solved and saved in French."""
    path = tmp_path_factory.mktemp("island") / "island.bhclp"
    with in_language("fr"):
        assert main([*SOLVE.split(), "--json", "--export", str(path)]) == 0
    return path


def exported(saved, language, *names):
    exports = [f"--export={saved.with_name(name)}" for name in names]
    assert main(["open", str(saved), "--json", "--language", language, *exports]) == 0
    return [saved.with_name(name).read_bytes() for name in names]


def text_of_page(html):
    return unescape(re.sub(r"(?s)<(script|style|iframe).*?</\1>|<.*?>", " ", html.decode()))


def test_no_word_of_the_briefing_or_the_workbook_escapes_translation(saved, monkeypatch):
    monkeypatch.setattr("bhclp.language.messages.catalogue", catalogue)
    page, word, workbook = exported(saved, "fr", "plan.html", "plan.docx", "plan.xlsx")
    sheets = openpyxl.load_workbook(io.BytesIO(workbook), read_only=True)
    texts = [
        text_of_page(page),
        *docx.Document(io.BytesIO(word)).element.xpath("//w:t/text()"),
        *sheets.sheetnames,
        *(cell for sheet in sheets for row in sheet.values for cell in row if isinstance(cell, str)),
    ]
    roads = "trunk primary secondary tertiary unclassified residential track path motorway link service"
    allowed = words_of_the_island() | words(f"{roads} living street road refined")
    assert not (escaped := {word: text for text in texts for word in words(text) - allowed}), str(escaped)


def test_a_study_saved_in_french_opens_in_spanish_with_the_same_figures(saved, capsys):
    texts, results = {}, []
    for language in ("en", "es"):
        capsys.readouterr()
        page, table = exported(saved, language, "plan.html", "plan.csv")
        results.append((json.loads(capsys.readouterr().out), list(pd.read_csv(io.BytesIO(table)))))
        texts[language] = text_of_page(page)
    assert results[0] == results[1]  # JSON and CSV headings stay English
    assert "People walk at" in texts["en"] and "La gente camina a" in texts["es"]
    assert re.search(r"km al (N|S|E|O|NE|NO|SE|SO) de ", texts["es"]) and "marche" not in texts["es"]
    figures = [sorted(re.findall(r"\d+", re.sub(r"(?<=\d)[.,](?=\d)", "", text))) for text in texts.values()]
    assert figures[0] == figures[1]
    assert open_scenario(saved).frontier.study.assumptions[0].isascii()


def test_the_language_changes_neither_what_is_read_nor_the_study(tmp_path):
    (path := tmp_path / "towns.csv").write_text("name,lat,lon,population\nA,1,1,10\nB,2,2,20\nC,,,5\n")
    english = read_study(path, bad_rows="leave-out")
    with in_language("fr"):
        french = read_study(path, bad_rows="leave-out")
        assert "ligne écartée" in str(french.doubts[0])
    assert french.doubts == english.doubts and french.doubts[0].isascii()
