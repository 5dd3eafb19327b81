"""The types and statuses whose meaning is plain. All others are left for the user to settle."""

import re

from bhclp.reading.columns import marks
from bhclp.reading.columns.cells import MISSING
from bhclp.reading.columns.vocabulary import PART_MARK, plain, words
from bhclp.reading.lexicon import lexicon

CLINIC, HOSPITAL, BOTH, NOT_COUNTED = "clinic", "hospital", "both", "not counted"
OPEN, NOT_OPEN = "open", "not open"
UNSAID = "unsaid"  # the cell is empty, or says only yes
UNCLEAR = ""

_SAID = lexicon("facilities", "meanings")


def own_words(column: str) -> set[str]:
    """Those of a heading, without the title of a group of columns in the row above."""
    return set(words(column.split(PART_MARK)[-1]))


def spelled(text: str) -> str:
    """In lower case, as words with single spaces between them."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain(text).lower()))


def type_of(text: str) -> str:
    """By its words. A number's meaning depends on the others in its column: see `rank_of`."""
    if marks.parse_mark(text) in (marks.NO, marks.YES):
        return UNSAID
    if marks.parse_mark(text) == marks.BOTH:
        return BOTH
    phrase = re.split(r" (?:with|without|avec|sans|con|com|mit) ", spelled(text))[0]
    if re.match(_SAID.denial, phrase) or re.search(_SAID.two_faced, phrase):
        return UNCLEAR
    # "Health centre and pharmacy" is a health centre, where "Health centre pharmacy" is not.
    parts = {_type_of_one(spelled(part)) for part in re.split(r"[;+&/]| and ", text.lower())}
    for kind in (HOSPITAL, CLINIC):
        if {kind, NOT_COUNTED} <= parts and re.search(_SAID.no_care, phrase):
            return kind
    return _type_of_one(phrase)


def _type_of_one(phrase: str) -> str:
    for pattern, kind in (
        (_SAID.no_care, NOT_COUNTED),
        (_SAID.hospital, HOSPITAL),
        (_SAID.one_speciality, NOT_COUNTED),
        (_SAID.clinic, CLINIC),
        ("^(primary|basic)$", CLINIC),
        ("^(secondary|advanced)$", HOSPITAL),
    ):
        if re.search(pattern, phrase):
            return kind
    return UNCLEAR


def rank_of(text: str) -> int | None:
    """The number in a value such as 2, "Level 4" or "III"."""
    found = re.fullmatch(
        r"(?:(?:level|nivel|niveau|stufe|tier|l) )?(?:(\d{1,3})(?: 0| ?[abc])?|(i|ii|iii|iv|v|vi))",
        spelled(text),
    )
    if found is None:
        return None
    return int(found[1]) if found[1] else ["i", "ii", "iii", "iv", "v", "vi"].index(found[2]) + 1


def is_only_a_type(text: str) -> bool:
    """True of "District hospital", and not of "St Orla Hospital"."""
    known = "|".join(
        [_SAID.no_care, _SAID.hospital, _SAID.one_speciality, _SAID.clinic, _SAID.qualifiers, r"\d"]
    )
    return type_of(text) not in (UNCLEAR, UNSAID) and not re.sub(known, "", spelled(text)).strip()


def is_owner_or_setting(text: str) -> bool:
    """Such as "Private" or "Rural", which stand under headings like "type" and "status" too."""
    return bool(re.fullmatch(_SAID.owner_or_setting, spelled(text)))


def status_of(text: str) -> str:
    phrase = spelled(text)
    if text.strip().lower() in MISSING:
        return UNSAID
    if status := marks.parse_status(text):
        return OPEN if status == "existing" else NOT_OPEN
    working, shut, denied = (
        bool(re.search(pattern, phrase)) for pattern in (_SAID.working, _SAID.shut, _SAID.denial)
    )
    if shut:
        rest = re.sub(_SAID.shut, "", phrase)
        return UNCLEAR if denied or re.search(_SAID.working, rest) or is_impaired(text) else NOT_OPEN
    if denied:
        return (
            NOT_OPEN
            if re.search(rf"{_SAID.denial} (yet |longer |currently )?{_SAID.working}", phrase)
            else UNCLEAR
        )
    return OPEN if working or is_impaired(text) else UNCLEAR


def is_impaired(text: str) -> bool:
    """Open as far as anyone knows, but worth a warning."""
    return bool(re.search(_SAID.impaired, spelled(text)))
