import re

import numpy as np
import pandas as pd
import pytest

from bhclp.model.errors import InputError
from bhclp.reading.columns.degrees import parse_angle
from bhclp.reading.columns.header import joined_names
from bhclp.reading.columns.numbers import parse
from bhclp.reading.columns.vocabulary import columns_like
from bhclp.reading.formats.decoding import guess_code_page
from bhclp.reading.formats.delimited import find_separator
from tests.reading.helpers import CLEAN, IDS, PEOPLE, POINTS, asked, assert_clean, decided, read, warned

HEAD, BODY = CLEAN.split("\n", 1)
ROWS = BODY.splitlines()
POSITION = r"(14\.\d+),(-87\.\d+)"
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ñ".encode(), b"\xf1"),
    "old mac": CLEAN.replace("\n", "\r"),
    "pipes": CLEAN.replace(",", " | "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Census 2020\nExported by:,Ana\n\n" + CLEAN,
    "footer": CLEAN + "\nSource: census office, 2020\n1) provisional\n",
    "total": CLEAN + "Total,,,,20350\n",
    "total of everything": CLEAN + "Total,,58.11,-350.79,20350\n",
    "unlabelled total": HEAD + "\nHN,Honduras,,,20350\n" + BODY,
    "subtotals": "\n".join([HEAD, "N,North,,,7000", *ROWS[:2], "S,South,,,13350", *ROWS[2:]]),
    "headings": "\n".join([HEAD, "North,,,,", *ROWS[:2], "", "South", HEAD, *ROWS[2:]]),
    "groups": "Place,,Position,,Census\n" + CLEAN,
    "units": f"{HEAD}\n,,degrees,degrees,people\n{BODY}",
    "no units": f"{HEAD}\n,,-,-,-\n{BODY}",
    "spanish": "Código,Nombre,Latitud,Longitud,Población total\n" + BODY,
    "german": "Schlüssel,Name,Breitengrad,Längengrad,Einwohner\n" + BODY,
    "french": "Code INSEE,Nom,Latitude,Longitude,Habitants\n" + BODY,
    "portuguese": " CD_MUN , NOME ,LAT,LONG,POPULAÇÃO\n" + BODY,
    "thousands": CLEAN.replace("5200", '"5,200"').replace("12400", "12 400"),
    "thousands points": CLEAN.replace("5200", "5.200").replace("12400", "12.400"),
    "letters": CLEAN.replace("-87.83", "87°49'48\"W").replace("14.62", "N 14 37.2"),
    "spanish west": CLEAN.replace("lon", "longitud").replace("-87.83", "87.83 O"),
    "minus sign": CLEAN.replace("-", "−"),
    "both hemispheres": "id,name,Latitude (N/S),Longitude (E/W),population\n" + BODY,
    "sign explained": "id,name,Lat (negative = south),Lon (- = west),population\n" + BODY,
    "possessive": "id,name,Town's latitude,Town's longitude,population\n" + BODY,
    "west heading": "id,name,Lat (N),Lon (W),population\n" + BODY.replace("-", "", 3),
    "hemisphere columns": "id,name,lat,NS,lon,lon_dir,population\n" + re.sub(",-([^,]*)", r",N,\1,W", BODY),
    "one column": "id,name,Coordinates,population\n" + re.sub(POSITION, r'"\1, \2"', BODY),
    "one column, lon first": "id,name,Long/Lat,population\n" + re.sub(POSITION, r"(\2; \1)", BODY),
    "survey app": "id,name,gps,population\n" + re.sub(POSITION, r"\1 \2 1200.5 4", BODY),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(form):
    assert_clean(read(SAVED[form]))


@pytest.mark.parametrize(
    ("text", "separator"),
    [("a;b\n1,5;2,5\n", ";"), ("a,b\nx;y,2\n", ","), ("a  b\n1  2\n", " "), ("a b,c\nd e,1\n", ",")],
)
def test_separator(text, separator):
    assert find_separator(text) == separator


@pytest.mark.parametrize(
    ("text", "page"),
    [("Alegría\nMünchen\nÉvry", "cp1252"), ("Москва столица\nНижний Новгород\nВеликие Луки", "cp1251")],
)
def test_code_page(text, page):
    assert guess_code_page(text.encode(page)) == page


def test_numbers_by_convention():
    text = pd.Series(["1,234.5", "1.234,5", "12,34,567", "1'234", "1e3", "+044.5", "1,23,4", ""], dtype="str")
    nan = np.nan
    np.testing.assert_equal(parse(text, "point"), [1234.5, nan, 1234567, 1234, 1000, 44.5, nan, nan])
    np.testing.assert_equal(parse(text, "comma"), [nan, 1234.5, nan, 1234, 1000, nan, nan, nan])


@pytest.mark.parametrize(
    ("text", "angle"),
    [("10°30′S", (10.5, "S")), ("-0:30:00", (-0.5, "")), ("E 1º 0' 36,0''", (1.01, "E"))]
    + [(text, (np.nan, "")) for text in ("10°75'", "-10N", "1.5 2.5", "about 3")],
)
def test_angles(text, angle):
    np.testing.assert_equal(parse_angle(text), angle)


def test_group_headings_stand_over_their_columns():
    rows = [["Name", "People", "", "Area"], ["", "all", "male", ""]]
    assert joined_names(rows) == ["Name", "People / all", "People / male", "Area"]


def test_lookalike_columns_are_not_taken():
    names = ["ALTITUD", "pop_density", "Pop %", "female population", "TotPop90", "Platform"]
    assert (columns_like(names, "population"), columns_like(names, "lat")) == (["TotPop90"], [])


def test_decimal_commas_settle_the_thousands_mark():
    places = read("id;lat;lon;pop\na;14,5;-87,125;1.234\nb;14,6;-87,250;2.345\n").study.places
    assert (list(places.population), places.coordinates[0, 0]) == ([1234, 2345], -87.125)


def test_a_doubtful_mark_is_asked_about():
    text = "id;x;y;population\na;1;2;1.234\nb;3;4;567\n"
    question = asked(text)
    assert (question.field, question.options) == ("decimal", ("point", "comma"))
    assert '"1.234" in column population, row 2' in str(question)
    assert read(text, decimal="comma").report.total_population == 1801
    assert read(text, decimal="point").report.total_population == 568.234


def test_the_choice_among_population_columns_is_shown():
    text = "id,x,y,pop_2010,pop_2020\na,1,1,9,5\nb,2,2,9,6\n"
    reading = read(text)
    assert reading.report.total_population == 11 and warned(reading, "could also be pop_2010")
    assert read(text, population="POP_2010").report.total_population == 18


def test_a_total_comes_before_one_group_of_people():
    reading = read("x,y,pop_under5,Total\n1,1,5,60\n2,2,5,60\n")
    assert reading.report.total_population == 120 and warned(reading, "could also be pop_under5")


@pytest.mark.parametrize(
    ("names", "cells", "point"),
    [
        ("lat_deg;lat_min;lon_deg;lon_min", "14;30;-87;4,5", [-87.075, 14.5]),
        ("lat_d;lat_m;lat_s;lon_d;lon_m;lon_s", "-0;30;;87;0;36", [87.01, -0.5]),
        ("EW;lon_min;lon_deg;N/S;lat_min;lat_deg", "W;1.5e1;87.0;S;30;14.0", [-87.25, -14.5]),
        ("Lat;Min;Sec;Dir;Long;Min;Sec;Dir", "14;30;36;S;87;0;36;W", [-87.01, -14.51]),
        ("lat;urbano;lon;capital", "14.5;S;87;N", [87, 14.5]),
        ("lat;lat_min;lon;lon_min", "14.5;14;87.5;87", [87.5, 14.5]),
        ("Coordenadas", "-14,5 -47,25", [-47.25, -14.5]),
        ("Location", "14°30'S, 87°15'W", [-87.25, -14.5]),
    ],
)
def test_coordinates_in_more_or_fewer_columns_than_two(names, cells, point):
    assert np.allclose(read(f"id;{names};population\nA;{cells};6\n").study.places.coordinates, [point])


def test_missing_minutes_are_not_taken_for_zero():
    assert "Row 3" in str(asked("lat_deg,lat_min,lon_deg,lon_min,pop\n14,30,-87,5,6\n14,,-87,5,6\n"))


def test_a_faulty_pair_of_coordinates_is_named():
    assert "Row 4, column longitude, is empty" in str(asked("gps,pop\n14.1 -87,1\n14.2 -87,1\n14.3,1\n"))


@pytest.mark.parametrize(
    ("heading", "scaled"),
    [
        ("Population (thousands)", True),
        ("Einwohner in 1 000", True),
        ("Pop ('000)", True),
        ("Población (miles)", True),
        ("Population 2000", False),
        ("pop2000", False),
    ],
)
def test_a_population_in_thousands_is_noticed(heading, scaled):
    assert warned(read(CLEAN.replace("population", heading)), "in thousands") == scaled


@pytest.mark.parametrize("label", ["name", "remark"])
def test_a_row_for_each_year_is_noticed(label):
    rows = "A,2010,1,1,50\nA,2020,1,1,60\nB,2010,2,2,70\nB,2020,2,2,80\n".replace("A", "Aa").replace(
        "B", "Bb"
    )
    assert warned(read(f"{label},year,x,y,population\n{rows}"), "repeated in 2 rows")
    assert not read(f"{label},x,y,population\nAa,1,1,50\nBb,1,1,60\nCc,2,2,70\n").report.warnings


def test_a_lost_sign_is_noticed_in_a_short_table():
    assert warned(read(CLEAN + "5,Cruz,14.5,87.7,10\n"), "Far from most of the places: 1 row (6)")


def test_a_question_carries_its_options_and_the_decisions_so_far():
    question = asked(CLEAN.replace("population", "souls"))
    assert question.field == "population" and "souls" in question.options
    assert {"lat", "lon"} <= {decision.field for decision in question.decisions}


def test_every_decision_can_be_given_back_as_a_choice():
    saved = SAVED["titles"].encode("cp1252")
    assert_clean(read(saved, **decided(read(saved))))


def test_a_table_with_no_header_loses_no_row():
    assert asked(BODY).field == "population"
    reading = read(BODY, population="Column 5", lat="Column 3", lon="Column 4", name="Column 2")
    assert_clean(reading)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1800", "-5", 'Row 3, column population, holds "-5"'),
        ("1800", "-99999", "no-data code"),
        ("1800", "", "Row 3, column population, is empty"),
        ("1800", "c. 1800", "not a number"),
        ("14.71", "", "Row 3, column lat, is empty"),
        ("14.71,-87.64", ",", "Row 3, column lon, is empty"),
        ("14.71", "147.1", "Row 3, column lat"),
        ("14.71,-87.64", "0,0", "0, 0"),
        ("010", "", "Row 3, column id"),
    ],
)
def test_a_faulty_row_stops_or_is_left_out(old, new, message):
    question = asked(CLEAN.replace(old, new))
    assert question.field == "bad_rows" and message in str(question)
    report = read(CLEAN.replace(old, new), bad_rows="leave-out").report
    assert (report.rows, report.total_population, list(report.left_out.row)) == (3, 18550, [3])


@pytest.mark.parametrize("rows", ["a,\nb,2\nc,3", "b,2\nc,3\na,", "a,n/a\nb,2\nc,3"])
def test_a_missing_population_is_no_heading_where_there_are_no_coordinates(rows):
    assert asked("id,population\n" + rows).field == "bad_rows"


def test_left_out_rows_have_the_numbers_that_a_spreadsheet_shows():
    left_out = read(f"Title\n\n{HEAD}\n{ROWS[0]}\n\n{ROWS[1]}\nTotal,,,,7000\n").report.left_out
    assert left_out[["row", "reason", "content"]].to_numpy().tolist() == [
        [1, "title", "Title"],
        [5, "empty row", ""],
        [7, "total", "Total | 7000"],
    ]


def test_a_place_called_total_stays():
    reading = read(CLEAN.replace("Ojo", "Total"))
    assert reading.report.rows == 4 and warned(reading, "suggests a total")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1800", "1,800"), "Row 3 has more cells"),
        (CLEAN + "a,b,14,-87,1\n" * 300 + "c,d,14,-87,1,234,567\n", "Row 306 has more cells"),
        (CLEAN.replace("Peñas", '"Peñas').replace("Ojo", 'Ojo"'), "quotation mark in row 3"),
        (CLEAN.replace("Lago", '"Lago'), "never closed"),
    ],
    ids=["comma", "late commas", "two quotes", "one quote"],
)
def test_shifted_cells_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_repeated_ids():
    text = CLEAN.replace("010", "007")
    assert "007 is in rows 2, 3" in str(asked(text))
    ways = {way: read(text, repeated_ids=way).study.places for way in ("first", "merge", "separate")}
    assert list(ways["first"].population) == [5200, 12400, 950]
    assert list(ways["merge"].population) == [7000, 12400, 950]
    assert list(ways["separate"].ids) == ["007", "007 (row 3)", *IDS[2:]]
    assert list(ways["separate"].population) == PEOPLE


def test_swapped_coordinates():
    swapped = CLEAN.replace("lat,lon", "lon,lat")
    assert asked(swapped).field == "axes"
    assert_clean(read(swapped, axes="swapped"))
    impossible = read("id,lat,lon,population\na,120.5,15.5,1\nb,121.5,16.5,2\n")
    assert warned(impossible, "swapped") and list(impossible.study.places.coordinates[0]) == [120.5, 15.5]


def test_a_lost_sign_is_pointed_out():
    rows = "".join(f"{k},14.{k},{'' if k == 7 else '-'}87.{k},5\n" for k in range(30))
    assert warned(read("id,lat,lon,population\n" + rows), "1 row (9)")


def test_projected_coordinates_are_never_degrees():
    text = "id,x,y,population\na,500000,0,1\nb,500000,110530,2\n"
    plain = read(text)
    assert not plain.study.geographic and warned(plain, "look projected")
    assert asked(text.replace("x,y", "lon,lat")).field == "crs"
    assert np.allclose(read(text, crs=32616).study.places.coordinates, [[-87, 0], [-87, 1]], atol=1e-4)


def test_x_and_y_are_degrees_only_when_told():
    text = CLEAN.replace("lat,lon", "y,x")
    assert not read(text).study.geographic and warned(read(text), "If they are degrees")
    assert np.allclose(read(text, crs="EPSG:4326").study.places.coordinates, POINTS)


def test_the_letter_o_is_asked_about():
    assert asked(CLEAN.replace("-87.83", "87.83 O")).field == "letter_o"


def test_spellings_of_one_region():
    text = "x,y,population,region\n1,1,1,NORTH\n2,2,1,North\n3,3,1,North\n4,4,1,South\n"
    assert list(read(text).study.places.regions) == ["North", "North", "North", "South"]


def test_pieces_of_one_area_that_repeat_its_population_get_a_warning():
    report = read("name,lat,lon,population\nIsles,10,20,5000\nIsles,10.1,20,5000\nPort,11,20,5000\n").report
    assert report.total_population == 15_000
    assert any(
        "1 row (Isles)" in text and "5,000 people are counted twice" in text for text in report.warnings
    )
