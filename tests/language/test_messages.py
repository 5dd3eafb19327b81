"""Numbers, plurals, lists and grammar by language, and messages that are stored."""

import json
from datetime import datetime

import pytest

import bhclp
from bhclp.language import in_language, listed, tr
from bhclp.language.locales import local_date
from bhclp.language.records import as_record, from_records
from bhclp.model.costs import Costs
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.output import money, words
from bhclp.ui.widgets.amounts import parse_amount, parse_years


def plain(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("locale", "expected"),
    [
        (
            "en",
            "1,234.5 | 12.3 % | 0 clinics, 1 clinic and 2 hospitals | 2.5 million USD | 3 Feb 2027, 09:05",
        ),
        (
            "fr-MG",
            "1 234,5 | 12,3 % | 0 centre de santé, 1 centre de santé et 2 hôpitaux | 2,5 millions d’USD"
            " | 3 févr. 2027, 09:05",
        ),
        (
            "es",
            "1.234,5 | 12,3 % | 0 centros de salud, 1 centro de salud y 2 hospitales | 2,5 millones de USD"
            " | 3 feb 2027, 09:05",
        ),
        (
            "es-HN",
            "1,234.5 | 12.3 % | 0 centros de salud, 1 centro de salud y 2 hospitales | 2.5 millones de USD"
            " | 3 feb 2027, 09:05",
        ),
        (
            "pt-BR",
            "1.234,5 | 12,3 % | 0 posto de saúde, 1 posto de saúde e 2 hospitais | 2,5 milhões de USD"
            " | 3 de fev. de 2027, 09:05",
        ),
    ],
)
def test_numbers_plurals_lists_money_and_dates_follow_the_language(locale, expected):
    names, settings = Names(), Settings(1, 1, 1, 1, 1, costs=Costs(1, 1, currency="USD"))
    with in_language(locale):
        shown = [
            words.number(1234.5),
            words.percent(0.1234),
            listed([names.counted(0, 1), names.counted(1, 1), names.counted(2, 2)]),
            money.brief(2.5e6, settings),
            local_date(datetime(2027, 2, 3, 9, 5)),
        ]
    assert plain(" | ".join(shown)) == expected


@pytest.mark.parametrize("locale", ["en", "es", "es-HN", "fr", "pt"])
def test_a_sum_is_read_as_it_was_written(locale):
    settings = Settings(1, 1, 1, 1, 1, costs=Costs(1, 1, currency="USD"))
    with in_language(locale):
        for value in (0, 12.5, 1500, 250_000, 1_234_567, 1e6, 2.5e6, 1.234e6, 3.2e9):
            assert parse_amount(money.brief(value, settings)) == value
            assert parse_amount(money.amount(value, settings)) == value
        example = tr("such as 5 x 8 million, or 10 million; 12 million; 18 million")
        assert parse_years("10" + example.partition(" 10")[2]) == (10e6, 12e6, 18e6)


def test_a_currency_may_follow_a_sum_and_no_unknown_word_is_passed_over():
    typed = (
        "2 000 000 FCFA",
        "2 millions de F CFA",
        "2 millions d'euros",
        "2 MIO",
        "L. 2 000 000",
        "0,002 MDS",
    )
    with in_language("fr"):
        assert set(map(parse_amount, typed)) == {2e6}
        for parse, text in ((parse_amount, "20 MDH"), (parse_years, "1 million 500 000")):
            with pytest.raises(bhclp.InputError):
                parse(text)


def test_a_renamed_facility_keeps_the_grammar_and_french_elides():
    def said(names):
        cost = tr("Cost of a new {kind}", kind=names.one(2))
        return plain(f"{cost}; {tr('further unit of the {kind}', kind=names.one(2))}; {names.counted(2, 2)}")

    with in_language("fr"):
        assert said(Names()) == "Coût d’un nouvel hôpital; module supplémentaire de l’hôpital; 2 hôpitaux"
        assert said(Names(level2="école / écoles")) == (
            "Coût d’un nouvel établissement « école »; module supplémentaire de l’établissement « école »;"
            " 2 établissements « écoles »"
        )
        assert said(Names(level2="hôpital de district")).endswith(
            "l’hôpital de district; 2 hôpitaux de district"
        )
        assert tr("Existing {kinds}", kinds=Names().many(2)) == "Hôpitaux existants"
        beside = [tr("Beside {name}", name=name) for name in ("Ambanja", "Honduras")]
        assert beside == ["Près d’Ambanja", "Près de Honduras"]


def test_errors_are_english_unless_asked():
    with pytest.raises(bhclp.InputError, match="A budget and a target are two questions"):
        Settings(1, 1, 1, costs=Costs(1, 1), budget=1, target=(1, 1))
    with bhclp.in_language("pt"), pytest.raises(bhclp.InputError, match="Um orçamento e uma meta"):
        Settings(1, 1, 1, costs=Costs(1, 1), budget=1, target=(1, 1))
    with pytest.raises(ValueError, match="en, es, fr, pt, not de"), bhclp.in_language("de"):
        pass


def test_a_stored_message_counts_only_if_it_says_what_its_english_says():
    text = "Ferries go at 12.5 km/h. No wait is counted."
    record = json.loads(
        json.dumps(as_record(tr("Ferries go at {speed:g} km/h. No wait is counted.", speed=12.5)))
    )
    faulty = [
        {**record, "with": {"speed": 99}},
        {"form": ["{speed:>999999999}", "", ""], "with": {"speed": 1}},
        {"form": ["{speed.__class__}", "", ""], "with": {"speed": 1}},
        {"form": "joined", "with": {}},
        7,
    ]
    found = from_records([text] * 6, [record, *faulty])
    with in_language("fr"):
        assert list(map(str, found)) == [
            "Les bacs vont à 12,5 km/h. L’attente n’est pas comptée.",
            *[text] * 5,
        ]
