"""Lists of existing facilities as ministries and map projects publish them."""

import numpy as np
import pytest

from bhclp.model.errors import InputError
from bhclp.model.study import Status
from bhclp.reading import TEMPLATES, uploads_at
from bhclp.reading.parts.register.words import status_of, type_of
from tests.oracle import SHARED, needs_shared
from tests.reading.helpers import asked, decided, distances, read, warned, zipped

DEMAND, SITES = TEMPLATES["demand"], TEMPLATES["sites"]


def register(columns, *rows):
    lines = (f"F{k},{14.4 + k / 1000},-87.75,{row}\n" for k, row in enumerate(rows))
    return f"code,lat,lon,{columns}\n{''.join(lines)}"


def kinds(reading):
    """Each existing facility's id, followed by c for a clinic and h for a hospital."""
    sites = reading.study.sites
    exists = sites.status == Status.EXISTING
    return " ".join(
        site + "c" * c + "h" * h for site, (c, h) in zip(sites.ids, exists.tolist(), strict=True) if c or h
    )


def taken(columns, *rows, **choices):
    return kinds(read(DEMAND, existing=register(columns, *rows), **choices))


def entries(decision):
    return [(entry.value, entry.count, entry.taken_as) for entry in decision.entries]


@pytest.mark.parametrize(
    ("meaning", "values"),
    [
        (
            "clinic",
            "Dispensary|health_post|doctors|Health Centre IV|Poste de Santé|Health centre with lab|CSB2",
        ),
        ("clinic", "Clinic - Polyclinic|Unidade Básica de Saúde|clinic;pharmacy|Clinic and laboratory"),
        (
            "hospital",
            "Hospital Level 1|Hôpital de district|Centre Hospitalier Régional|Eye hospital|Tertiary",
        ),
        ("not counted", "pharmacy|Clinic - Dental Clinic|Labs - Level IA2 (Dispensary Laboratory)|Optician"),
        ("not counted", "Hospital pharmacy|Veterinary clinic|Farmácia|Drug Shop"),
        ("", "Maternity Home|Non-hospital|Other|Centre Médico-Urbain|Laborde post"),
    ],
)
def test_only_plain_types_are_guessed(meaning, values):
    assert {value: type_of(value) for value in values.split("|")} == dict.fromkeys(values.split("|"), meaning)


@pytest.mark.parametrize(
    ("meaning", "values"),
    [
        ("open", "Operating|Fully functional|Fonctionnel|ATIVO|Partially functional"),
        (
            "not open",
            "Closed (Temporary)|non_operational|Pending Operation - Under Construction|Not yet open",
        ),
        ("not open", "Non fonctionnel|out of service|Inactive|planned"),
        ("", "Registered|Not Registered|Seasonal|Open - to be closed|Not closed|Partly closed"),
    ],
)
def test_only_plain_statuses_are_guessed(meaning, values):
    assert {value: status_of(value) for value in values.split("|")} == dict.fromkeys(
        values.split("|"), meaning
    )


def test_each_type_and_status_is_shown_and_can_be_changed():
    columns = "Facility Type,Registration Status,Operating Status"
    rows = ["Dispensary,Pending,Operating"] * 2 + [
        "Hospital,Registered,Closed",
        "Pharmacy,Registered,Operating",
    ]
    reading = read(DEMAND, existing=register(columns, *rows))
    decisions = {decision.field: decision for decision in reading.report.decisions}
    types, statuses = decisions["existing_types"], decisions["existing_statuses"]
    assert entries(types) == [
        ("Dispensary", 2, "clinic"),
        ("Hospital", 1, "hospital"),
        ("Pharmacy", 1, "not counted"),
    ]
    assert entries(statuses) == [("Operating", 3, "open"), ("Closed", 1, "not open")]
    assert (types.options, statuses.options) == (
        ("clinic", "hospital", "not counted"),
        ("open", "not open"),
    )
    assert kinds(reading) == "F0c F1c" and reading.report.left_out["row"].tolist() == [4, 5]
    assert taken(columns, *rows, existing_types=types.value, existing_statuses=statuses.value) == "F0c F1c"
    changes = {"existing_types": {"dispensary": None, "Pharmacy": 1}, "existing_statuses": "Closed=open"}
    assert taken(columns, *rows, **changes) == "F2h F3c"


def test_all_unclear_types_are_one_question():
    rows = ["Clinic,open", "Maternity,open", "A=B; C,open", "Maternity,open", "Depot,closed"]
    question = asked(DEMAND, existing=register("type,status", *rows))
    assert question.field == "existing_types" and "Maternity (2), A=B; C (1)" in str(question)
    assert [value for value, _, meaning in entries(question.asked) if not meaning] == ["Maternity", "A=B; C"]
    assert taken("type,status", *rows, existing_types={"A=B; C": "hospital", "*": "not counted"}) == "F0c F2h"
    assert taken("type,status", *rows, existing_level=2) == "F0c F1h F2h F3h"


def test_unclear_statuses_are_asked_about():
    rows = ["1,Functional", "1,Seasonal", "2,Suspended"]
    assert "Seasonal (1), Suspended (1)" in str(asked(DEMAND, existing=register("level,status", *rows)))
    assert taken("level,status", *rows, existing_statuses="Seasonal=open; *=not open") == "F0c F1c"
    assert taken("level,status", *rows, existing_status_column="none") == "F0c F1c F2h"


def test_mistaken_answers_are_pointed_out():
    existing = register("type", "Clinic")
    assert warned(
        read(DEMAND, existing=existing, existing_types="Clinc=hospital"), "No row has the type Clinc"
    )
    with pytest.raises(
        InputError, match="Clinic can be taken as clinic, hospital or not counted, not as big"
    ):
        read(DEMAND, existing=existing, existing_types="Clinic=big")


def test_one_level_for_the_rest_does_not_make_a_pharmacy_a_clinic():
    assert taken("amenity", "clinic", "pharmacy", "", existing_level=1) == "F0c F2c"
    assert taken("amenity", "clinic", "pharmacy", "") == "F0c"
    assert taken("amenity,healthcare", "clinic,", "pharmacy,", "doctors,", ",hospital") == "F0c F2c F3h"
    assert taken("type", "pharmacy", "pharmacy") == "F0c F1c"  # then pharmacies are what is being sited


@pytest.mark.parametrize("heading", ["hf_type", "Facility Category", "Q7"])
def test_columns_are_found_by_their_values(heading):
    rows = ["Health Centre,Working", "District Hospital,Working", "Hospital,Closed"]
    assert taken(f"{heading},Q8", *rows) == "F0c F1h"


def test_columns_about_something_else_are_not_taken():
    columns = "name,Nearest hospital,Sends patients to,Generator functional,Water status,estado"
    rows = [f"{name},Hospital,St Orla Hospital,no,Not working,Bahia" for name in ("Alta Hospital", "Baixa")]
    reading = read(DEMAND, existing=register(columns, *rows))
    assert kinds(reading) == "F0c F1c" and warned(reading, "Named as hospitals, but taken as clinics")


@pytest.mark.parametrize(
    ("heading", "values"), [("Operational", "yes no"), ("active", "1 0"), ("Closed", "N Y")]
)
def test_statuses_as_yes_and_no(heading, values):
    assert taken(f"level,{heading}", *(f"1,{value}" for value in values.split())) == "F0c"


def test_a_facility_is_open_only_if_both_status_columns_say_so():
    reading = read(
        DEMAND, existing=register("level,status,functional", "1,open,yes", "1,open,no", "1,closed,")
    )
    assert kinds(reading) == "F0c" and warned(reading, "disagree on 1 row (3)")


@pytest.mark.parametrize(
    ("columns", "rows", "expected", "clash"),
    [
        ("level,type", ["1,Hospital", "2,Health centre", "2,Health centre"], "F0h F1c F2c", True),
        ("KEPH level,type", ["Level 2,Dispensary", "Level 2,Dispensary"], "F0c F1c", True),
        ("level,type", ["2,Dispensary", "3,Health centre", "4,Hospital"], "F0c F1c F2h", False),
        ("level,type", ["1,Health post", "2,Health centre", "2,Hospital"], "F0c F1h F2h", True),
        ("level,type", ["1,Maternity", "2,Hospital", "both,Hospital"], "F0c F1h F2ch", False),
    ],
)
def test_a_national_scale_of_levels_gives_way_to_the_types(columns, rows, expected, clash):
    reading = read(DEMAND, existing=register(columns, *rows))
    assert kinds(reading) == expected and warned(reading, "disagree") == clash


def test_the_users_column_of_levels_is_followed():
    assert taken("level,type", "1,Hospital", "2,Clinic", existing_level_column="level") == "F0c F1h"


def test_a_national_scale_alone_is_asked_about_in_full():
    question = asked(DEMAND, existing=register("tier", "1", "2", "3"))
    assert entries(question.asked) == [("1", 1, ""), ("2", 1, ""), ("3", 1, "")]
    assert taken("tier", "1", "2", "3", existing_types={3: "hospital", "*": "clinic"}) == "F0c F1c F2h"
    assert taken("tier", "1", "2", "3", existing_level=2) == "F0c F1h F2h"


def test_a_list_with_nothing_open_adds_nothing_and_says_so():
    reading = read(DEMAND, existing=register("type,status", "Clinic,Closed"))
    assert kinds(reading) == "" and warned(reading, "adds no facility")


def test_rows_without_coordinates():
    many = register("type", *["Clinic"] * 60)
    reading = read(DEMAND, existing=many + "X1,,,Clinic\nX2,,,Pharmacy\n")
    assert len(kinds(reading).split()) == 60 and warned(reading, "a coordinate is missing: 1")
    assert any("1 clinic could not be counted (row 62)" in note for note in reading.report.notes)
    for existing in (many + "X1,,,Hospital\n", register("type", "Clinic") + "X1,14.5,,Clinic\n"):
        assert asked(DEMAND, existing=existing).field == "bad_rows"
        assert "X1" not in kinds(read(DEMAND, existing=existing, bad_rows="leave-out"))


def test_a_list_with_no_coordinates_says_so():
    existing = "Code,Name,Type,Ward\n91,St Orla,Dispensary,Hilltop\n92,Mission,Hospital,Lakeside\n"
    question = asked(DEMAND, existing=existing)
    assert "has no coordinates" in str(question) and (question.field, question.options) == (
        "existing_site",
        ("Ward",),
    )
    reading = read(DEMAND, existing=existing, existing_site="Ward")
    assert kinds(reading) == "91c 92h" and reading.study.sites.coordinates[-1].tolist() == [-87.68, 14.33]
    assert asked(DEMAND, existing="Code,Name\n91,St Orla\n").field == "existing_lat"


def test_facilities_keep_their_codes_and_names_on_a_shared_spot():
    existing = (
        "code,name,level,lat,lon,capacity\nF1,St Orla,1,14.71,-87.64,900\nF2,Maternity,1,14.71,-87.64,\n"
        "P1,River hospital,2,14.621,-87.83,5000\nP1,River hospital,1,14.621,-87.83,\n"
        "P1,Annex,1,14.621,-87.83,\n"
    )
    reading = read(DEMAND, existing=existing)
    sites = reading.study.sites
    assert kinds(reading) == "P1ch F1c F2c P1 (row 6)c"
    assert list(sites.names) == [
        "River hospital",
        "Hilltop",
        "Old Market",
        "Lakeside",
        "St Orla",
        "Maternity",
        "Annex",
    ]
    np.testing.assert_array_equal(sites.capacity[[0, 1, 4, 5]], [5000, np.nan, 900, np.nan])
    assert list(sites.regions[4:]) == ["North"] * 3


def test_codes_are_kept_where_some_are_not_set():
    codes = [f"10{k}-7" for k in range(16)] + ["Not set"] * 4
    rows = "".join(f"Same,{code},14.{40 + k},-87.7,1\n" for k, code in enumerate(codes))
    reading = read(DEMAND, existing="Facility Name,Facility Number,lat,lon,level\n" + rows)
    assert list(reading.study.sites.ids[4:]) == codes[:16] + [f"existing {row}" for row in range(18, 22)]
    assert decided(reading)["existing_id"] == "Facility Number"


def test_a_facility_on_an_excluded_site_cannot_be_built_on_either():
    sites = read(DEMAND, sites=SITES, existing="code,lat,lon,level\nF1,14.70,-87.65,1\n").study.sites
    assert sites.status[-1].tolist() == [Status.EXISTING, Status.EXCLUDED]


@pytest.mark.parametrize("role", ["matrix", "network"])
@pytest.mark.parametrize(
    "existing",
    [
        "code,name,level\nF1,Riverside school,1\n",
        "code,name,site,level\nF1,St Orla,S2,1\n",
        "code,lat,lon,level\nF1,14.61,-87.82,1\n",
        "code,site,lat,lon,level\nF1,S2,14.615,-87.82,1\n",
    ],
)
def test_a_facility_takes_the_travel_of_the_site_that_it_stands_at(role, existing):
    study = read(DEMAND, sites=SITES, existing=existing, **{role: TEMPLATES[role]}).study
    assert study.sites.ids[3] == "F1" and distances(study)[3].tolist() == distances(study)[1].tolist()


@needs_shared
@pytest.mark.parametrize(
    ("path", "lat", "lon", "choices", "counts"),
    [
        (
            "planner_files/health-facilities-moh-tanzania.csv",
            -8,
            33,
            {"existing_types": "*=clinic"},
            [7633, 300],
        ),
        ("planner_files/healthsites_ituri_drc.geojson", 0, 28, {}, [913, 387]),
        ("studies/comoros/health.gpkg", -13, 42, {}, [11, 29]),
        ("studies/comoros/who_facilities.csv", -13, 42, {}, [57, 8]),
        ("studies/madagascar/who_facilities.csv", -20, 45, {}, [2539, 125]),
        ("studies/malawi/facilities.gpkg", -17, 33, {}, [5, 5]),
    ],
)
def test_published_registers(path, lat, lon, choices, counts):
    demand = f"id,lat,lon,population\nA,{lat},{lon},5\nB,{lat + 3},{lon + 3},7\n"
    sites = read(demand, existing=uploads_at(SHARED / path), **choices).study.sites
    assert (sites.status == Status.EXISTING).sum(axis=0).tolist() == counts


@pytest.mark.parametrize(
    ("heading", "open_", "shut"),
    [
        ("closedDate", "", "2015-03-01"),
        ("Date de fermeture", "31/12/9999", "01/05/2019"),
        ("Date Closed", "1900-01-01", "20190501"),
        ("CO_MOTIVO_DESAB", "", "04"),
        ("ActiveFlag_C", "Y", "N"),
    ],
)
def test_a_closure_may_be_a_date_a_reason_or_a_flag(heading, open_, shut):
    assert taken(f"type,{heading}", f"clinic,{open_}", f"hospital,{shut}") == "F0c"


def test_opening_hours_and_owners_are_neither_statuses_nor_types():
    assert taken("type,Open 24", "clinic,N", "hospital,Y") == "F0c F1h"
    assert taken("Facility type", "Government", "Mission") == "F0c F1c"
    assert not read(
        DEMAND, existing=register("type,statut", "clinic,Public", "hospital,Privé")
    ).report.warnings


@pytest.mark.parametrize(
    ("heading", "values", "unclear"),
    [
        ("aina", ["Zahanati"] * 5 + ["Hospitali"], ["Zahanati"]),
        ("TP_UNIDADE", ["1", "2", "2"], ["2", "1"]),
        ("type", ["Hospital", "Hospital Affiliated Health Centre"], ["Hospital Affiliated Health Centre"]),
        ("category", ["Dispensary", "Federal Medical Centre"], ["Federal Medical Centre"]),
    ],
)
def test_foreign_words_own_codes_and_two_faced_types_are_asked_about(heading, values, unclear):
    question = asked(DEMAND, existing=register(heading, *values))
    assert [value for value, _, meaning in entries(question.asked) if not meaning] == unclear


def test_names_that_read_like_types_stay_names_and_yield_to_levels():
    reading = read(DEMAND, existing=register("name,level", "Hospital A,1", "Clinic B,2"))
    assert kinds(reading) == "F0c F1h" and warned(reading, "taken as clinics by the column level: Hospital A")
    assert list(reading.study.sites.names[-2:]) == ["Hospital A", "Clinic B"]
    assert taken("name", "Hospital A", "Clinic B") == "F0h F1c"
    assert taken("name", "Clinic A", "Clinic B", existing_level=2) == "F0h F1h"
    assert taken("name", "Clinic A", "Clinic B", "Riverside") == "F0c F1c F2c"


@pytest.mark.parametrize("heading", ["Ward Name,Facility Name", "NO_BAIRRO,NO_FANTASIA"])
def test_a_facility_is_not_named_after_its_ward(heading):
    reading = read(DEMAND, existing=register(f"{heading},type", "East,Aldor,clinic", "West,Brimba,clinic"))
    assert list(reading.study.sites.names[-2:]) == ["Aldor", "Brimba"]


def test_a_hospital_in_a_layer_of_its_own_is_not_passed_over_in_silence():
    layers = {"points.csv": register("type", "clinic", "clinic"), "areas.csv": register("type", "hospital")}
    assert warned(read(DEMAND, existing=zipped(layers)), "There is data in areas.csv too")


def test_a_list_with_no_types_can_be_told_apart_by_its_names():
    rows = ("Ngelehun CHC", "Bo Government Hospital", "Njandama")
    assert warned(read(DEMAND, existing=register("name", *rows)), "take the type (named as a hospital) as")
    assert taken("name", *rows) == "F0c F1c F2c"
    assert taken("name", *rows, existing_types="(named as a hospital)=hospital") == "F0c F1h F2c"


def test_a_referral_level_is_the_facilitys_own():
    assert taken("referral_level", "1", "2") == "F0c F1h"
