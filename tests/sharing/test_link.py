from urllib.parse import parse_qsl, urlencode

import pytest

from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.sharing.link import Link


def test_any_ids_and_names_survive_an_address():
    ids = ("007", "a-b", "50%2D", "x y&z=1", "São/,+")
    link = Link(
        shared="0" * 32,
        settings=Settings(0.1 + 0.2, 1e-7, 1e22, 0, 3),
        search="harder",
        names=Names("posto / postos", "<b>"),
        marks={(ids[1], 1): Status.EXCLUDED, (ids[1], 2): Status.MUST_BUILD, (ids[0], 2): Status.CANDIDATE},
        plan=((), ids),
    )
    assert Link.from_query(dict(parse_qsl(urlencode(link.to_query())))) == link


def test_nothing_of_unshared_data_goes_into_an_address():
    link = Link(private=True, names=Names("secret", "secret"), plan=(("secret",), ()))
    assert link.to_query() == {"data": "private"}


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("r1=5", "setting t1 is missing"),
        ("r1=x&t1=1&r2=1&p=1&q=1", "setting r1 is missing or is not a number"),
        ("r1=1&t1=1&r2=inf&p=1&q=1", "radius r2"),
        ("r1=1&t1=1&r2=1&p=1e99&q=1", "count p"),
        ("plan1=a", "cut short"),
        ("search=deep", "search must be one of"),
    ],
)
def test_a_damaged_link_names_its_fault(query, message):
    with pytest.raises(InputError, match=message):
        Link.from_query(dict(parse_qsl(query)))
