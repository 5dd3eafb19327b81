"""The types and statuses whose meaning is plain. All others are left for the user to settle."""

import re

from bhclp.reading.columns import marks
from bhclp.reading.columns.cells import MISSING
from bhclp.reading.columns.vocabulary import PART_MARK, plain, words

CLINIC, HOSPITAL, BOTH, NOT_COUNTED = "clinic", "hospital", "both", "not counted"
OPEN, NOT_OPEN = "open", "not open"
UNSAID = "unsaid"  # the cell is empty, or says only yes
UNCLEAR = ""

_NOT = r"\b(non?|not|nao|nicht|kein|pas|sin|sem|tidak)\b"
_NO_CARE = (
    r"\b(ph?arma[cz]\w*|farmac\w*|apothe\w*|chemists?|drug ?(shop|store|outlet)s?|labs?|labor|laborato\w*"
    r"|veterina\w*|animal|mortuary|morgue|warehouse|blood (bank|donation)|(medical|vaccine) stores?"
    r"|pre ?hospital\w*|ambulanc[ei]a?s?)\b"
)
_HOSPITAL = (
    r"\w*(hospita|hopita|krankenhaus|spital|klinikum|ospedal|ziekenhuis|hastane|مستشف|больниц|医院)\w*"
    r"|\b(chu|chr[dr]?|hgr|rumah sakit|tertiary)\b"
)
_ONE_SPECIALITY = (
    r"\b(dent(al|ist|aire)\w*|odonto\w*|zahn\w*|opti(cal|cian|cien|que|ca)s?|optometr\w*|eye|ophthalm\w*"
    r"|oftalm\w*|physiother\w*|fisioter\w*|dialys\w*|dialis\w*|diagnostic|imaging|radiolog\w*)\b"
)
_CLINIC = (
    r"\w*(clini|klinik|dispensa|praxis|ambulator)\w*"
    r"|\b((community|primary) health( care)?|health( care)?|medical) ?(cent(re|er)|post|station|unit|hut)s?\b"
    r"|\b(centr[oe]|puesto|post[oe]|case|unidade?|casa)s? (basica )?de (salud|saude|sante)\b"
    r"|\b(doctors?|cabinet medical|gesundheitszentrum|primary( health)? care)\b"
    r"|\b(phc|hc|chc|csb|csps|cscom|csi|chps|ubs|puskesmas|sub ?cent(re|er))\b|^centre$"
)
# A hospital's outpost, or a hospital by a clinic's name.
_TWO_FACED = (
    r"\bhospital\b.* (health (cent(re|er)|post)|dispensary|outpost)$"
    r"|\b(federal|national|regional|university) medical cent"
)
_OWNER_OR_SETTING = (
    r"(publi[cq]|priv[ae]|govern?|gouvern|mission|confession|faith|urba[ni]|rural)\w*( based)?"
    r"|gov|ngo|ong|fbo|moh"
)
_QUALIFIERS = (
    r"\b(district|regional|national|provincial|central|general|referral|rural|urban|community|teaching|mission"
    r"|public|private|primary|secondary|basic|other|sub|county|zonal|level|tier|type|health|centre|center"
    r"|de|at|of|and|[ivx]+|[a-z])\b"
)

_WORKING = (
    r"\b(open(ed)?|operat(ing|ional)|functio(nal|ning)|working|running|existing|in (service|use|operation)"
    r"|a[ck]?tiv[eoa]?|a[ck]tif|ouverte?|abiert[oa]|abert[oa]|fonctionnel(le)?|operationnel(le)?|funciona(l|ndo)"
    r"|operativ[oa]|operacional|en (service|funcionamiento|operacion)|em (funcionamento|operacao)"
    r"|in betrieb|geoffnet)\b"
)
_SHUT = (
    r"\b(closed|shut|non(functional|operational)|ina[ck]?tiv[eoa]?|inactif|inoperati\w+|cerrad[oa]|fechad[oa]"
    r"|(desativ|encerr)ad[oa]|fermee?|geschlossen|abandon\w+|destroyed|detruite?|demolished|disused|defunct"
    r"|decommissioned|constru[cç]\w+|planned|proposed|pending|(out of|hors) service"
    r"|(fuera|fora) de (servic\w+|opera\w+))\b"
)
_IMPAIRED = r"\b(part(ly|ial\w*|iel\w*)|parcial\w*|limited|needs repairs?|unknown|inconnu|desconocido)\b"


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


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
    if re.match(_NOT, phrase) or re.search(_TWO_FACED, phrase):
        return UNCLEAR
    # "Health centre and pharmacy" is a health centre, where "Health centre pharmacy" is not.
    parts = {_type_of_one(spelled(part)) for part in re.split(r"[;+&/]| and ", text.lower())}
    for kind in (HOSPITAL, CLINIC):
        if {kind, NOT_COUNTED} <= parts and re.search(_NO_CARE, phrase):
            return kind
    return _type_of_one(phrase)


def _type_of_one(phrase: str) -> str:
    for pattern, kind in (
        (_NO_CARE, NOT_COUNTED),
        (_HOSPITAL, HOSPITAL),
        (_ONE_SPECIALITY, NOT_COUNTED),
        (_CLINIC, CLINIC),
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
    known = "|".join([_NO_CARE, _HOSPITAL, _ONE_SPECIALITY, _CLINIC, _QUALIFIERS, r"\d"])
    return type_of(text) not in (UNCLEAR, UNSAID) and not re.sub(known, "", spelled(text)).strip()


def is_owner_or_setting(text: str) -> bool:
    """Such as "Private" or "Rural", which stand under headings like "type" and "status" too."""
    return bool(re.fullmatch(_OWNER_OR_SETTING, spelled(text)))


def status_of(text: str) -> str:
    phrase = spelled(text)
    if text.strip().lower() in MISSING:
        return UNSAID
    if status := marks.parse_status(text):
        return OPEN if status == "existing" else NOT_OPEN
    working, shut, denied = (bool(re.search(pattern, phrase)) for pattern in (_WORKING, _SHUT, _NOT))
    if shut:
        rest = re.sub(_SHUT, "", phrase)
        return UNCLEAR if denied or re.search(_WORKING, rest) or is_impaired(text) else NOT_OPEN
    if denied:
        return NOT_OPEN if re.search(rf"{_NOT} (yet |longer |currently )?{_WORKING}", phrase) else UNCLEAR
    return OPEN if working or is_impaired(text) else UNCLEAR


def is_impaired(text: str) -> bool:
    """Open as far as anyone knows, but worth a warning."""
    return bool(re.search(_IMPAIRED, spelled(text)))
