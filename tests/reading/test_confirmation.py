"""A column is taken in silence only if its heading is known and its values fit."""

import csv
import io
import random

import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.reading import Question, Upload, recognise
from tests.oracle import SHARED, needs_shared
from tests.reading.helpers import CLEAN, asked, read, warned
from tests.reading.test_checks import existing
from tests.reading.test_population import table


def in_doubt(reading):
    return {decision.field: decision.candidates for decision in reading.report.decisions if decision.doubt}


@pytest.mark.parametrize("heading", ["population", "Total population 2020", "Población total", "POP_EST"])
def test_a_known_heading_is_taken_in_silence(heading):
    assert not read(table(heading, 500, 300)).report.warnings


def test_a_heading_known_in_part_is_shown_with_what_each_choice_would_give():
    text = table("pop_miskin,pop_vote", "500,20.5", "300,10.25") + ",,800,30.75\n"
    text = text.replace("lat,", "lat_kijiji,")
    doubts = in_doubt(reading := read(text))
    assert [(guess.option, guess.values, guess.total) for guess in doubts["population"]] == [
        ("pop_miskin", ("500", "300"), 800),
        ("pop_vote", ("20.5", "10.25"), read(text, population="pop_vote").report.total_population),
    ]
    assert warned(reading, "pop_miskin was taken as the population (800 in all, from 500; 300)")
    assert warned(reading, "lat_kijiji was taken as the latitude (-6.1; -6.2)")
    assert not in_doubt(read(text, population="pop_miskin", lat="lat_kijiji"))


def test_a_known_heading_over_values_that_do_not_fit():
    assert warned(read(table("population", 2011, 2011, 2012, 2011, 2013)), "years or codes")
    assert warned(read(table("population", 5e7, 3e7)), "80,000,000, too many people for such an area")
    assert not read(table("population", 5e6, 3e6)).report.warnings


def test_a_question_shows_the_columns_that_could_count_people():
    question = asked(table("jina,wakazi,kaya", "A,500,90", "B,300,60"))
    assert [(candidate.option, candidate.total) for candidate in question.asked.candidates] == [
        ("wakazi", 800),
        ("kaya", 150),
    ]


def register(heading, *rows):
    return f"name,lat,lon,{heading}\n" + "".join(
        f"{name},14.{k}5,-87.7,{row}\n" for k, (name, row) in enumerate(zip("ABCDE", rows, strict=False), 3)
    )


def test_categories_under_a_clipped_heading_are_asked_about():
    text = register("FAC_CATEGO", "Medical", "Education", "Agro")
    assert asked(CLEAN, existing=text).field == "existing_types"
    assert existing(read(CLEAN, existing=text, existing_types="Medical=clinic; *=not counted")) == "A"


def test_words_come_before_codes_and_a_code_does_not_hide_a_van():
    rows = "1,Centro de salud", "2,Hospital general", "1,Unidad móvil", "6,Almacén"
    text = register("clave nivel,nombre de tipologia", *rows)
    assert existing(read(CLEAN, existing=text)) == "AB"
    assert existing(read(CLEAN, existing=text, existing_types="1=clinic; 2=hospital; 6=not counted")) == "AB"


def test_types_in_an_unknown_language_are_offered():
    text = register("laji", "asema", "asema", "sairaala", "asema")
    assert [guess.option for guess in in_doubt(read(CLEAN, existing=text))["existing_level_column"]] == [
        "laji"
    ]
    assert asked(CLEAN, existing=text, existing_level_column="laji").field == "existing_types"


def outcome(files, choices):
    study = (reading := read(**files, **choices)).study
    today = [len(study.existing_today(level)) for level in (1, 2)]
    spots = (
        None if study.places.coordinates is None else study.places.coordinates.sum(axis=0).round(3).tolist()
    )
    farthest = study.nearest(np.arange(min(20, len(study.sites)))).distance.max()
    return (study.places.total, spots, today, round(farthest, 3)), reading


ANYWHERE = "id,lat,lon,population\nA,-8,33,5\nB,-20,45,7\n"
REAL = [
    {"demand": "planner_files/MUNICIPIOS.csv"},
    {"demand": "planner_files/TR50.txt"},
    pytest.param({"demand": "planner_files/municipios_brasil.csv"}, marks=pytest.mark.thorough),
    {
        "demand": "planner_files/SF_demand*",
        "sites": "planner_files/SF_store*",
        "matrix": "planner_files/SF_net*",
    },
    pytest.param(
        {"existing": "planner_files/health-facilities-moh-tanzania.csv"}, marks=pytest.mark.thorough
    ),
    {"existing": "studies/madagascar/who_facilities.csv"},
    {"existing": "studies/comoros/who_facilities.csv"},
]


@needs_shared
@pytest.mark.parametrize("paths", REAL, ids=lambda paths: next(iter(paths.values())).split("/", 1)[1])
def test_headings_turned_to_nonsense_change_nothing_or_are_named(paths):
    """Each column that was used is renamed alone, and then all columns together."""
    rng, choices = random.Random(20), {"existing_types": "*=clinic"}
    # Latin-1 keeps the bytes, whatever the encoding is.
    lines = {
        role: next(SHARED.glob(path)).read_text("latin-1").splitlines()[:400] for role, path in paths.items()
    }

    def files(role=None, names=None):
        letters = {key: list(text) for key, text in lines.items()}
        if role:
            letters[role][0] = separator.join(names.get(heading, heading) for heading in headings)
        return {"demand": ANYWHERE} | {
            k: Upload(f"{k}.csv", "\n".join(v).encode("latin-1")) for k, v in letters.items()
        }

    expected, reading = outcome(files(), choices)
    for role, (header, *_) in lines.items():
        separator = max(",;\t", key=header.count)
        headings = next(csv.reader(io.StringIO(header), delimiter=separator))
        nonsense = {heading: "".join(rng.choices("qwzxvk", k=7)) for heading in headings}
        taken = {decision.value for decision in reading.report.decisions if decision.role == role}
        used = [heading for heading in headings if heading in taken]
        assert len(used) >= 3
        for names in (*({heading: nonsense[heading]} for heading in used), nonsense):
            try:
                found, renamed = outcome(files(role, names), choices)
                said = " ".join(renamed.report.warnings)
            except InputError as error:
                assert isinstance(error, Question), error
                found, said = None, f"{error} {error.options}"
            assert found == expected or any(names.get(heading, "\0") in said for heading in used), (
                names,
                said,
            )


VILLAGES = (
    "Kijiji,Tarafa,Upana,Urefu,Wakazi\nKongwa,Kusini,-6.5048,35.8442,14122\nBahi,Kusini,-6.4123,35.8508,8283\n"
    "Mvumi,Kati,-6.5062,35.4516,700\nChali,Kati,-6.2336,35.7741,2100\nBahi,Kusini,-6.4123,35.8508,8283\n"
)
CLINICS = (
    "Jina,Aina,Upana,Urefu,Vitanda\nKondoa,Zahanati,-6.2007,35.7703,4\nIsanga,Zahanati,-6.5738,35.3132,6\n"
    "Kondoa,Zahanati,-6.2007,35.7703,4\n"
)


def test_files_with_no_known_heading_are_taken_for_places_and_a_register():
    files = [Upload("a.csv", VILLAGES.encode()), Upload("b.csv", CLINICS.encode())]
    assert recognise(files) == {"a.csv": "demand", "b.csv": "existing"}


def test_the_places_positions_are_asked_about_before_the_register_is_matched_with_them():
    with pytest.raises(Question) as caught:
        read(VILLAGES, existing=CLINICS, population="Wakazi").study  # noqa: B018
    assert caught.value.field == "lat"
    assert [candidate.option for candidate in asked(VILLAGES).asked.candidates] == ["Wakazi", "Urefu"]


def test_repeated_rows_are_queried_whatever_the_headings():
    axes = {"lat": "Upana", "lon": "Urefu", "existing_lat": "Upana", "existing_lon": "Urefu"}
    choices = {"population": "Wakazi", "existing_name": "Jina", "existing_level": "1", **axes}
    for name in ({}, {"name": "Kijiji"}):
        report = read(VILLAGES, existing=CLINICS, **choices, **name).report
        doubted = {
            decision.role: [e.value for e in decision.entries if e.doubt]
            for decision in report.decisions
            if decision.entries
        }
        assert doubted == {"demand": ["6"], "existing": ["4"]}
        assert sum("repeated" in warning for warning in report.warnings) == 1
