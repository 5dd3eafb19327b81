"""Each file's part in a study: by a glance at its content first, then by its name and the other files."""

import re
from collections import defaultdict
from collections.abc import Iterable

from bhclp.language import sentences
from bhclp.model.errors import InputError
from bhclp.reading.choices import Choices
from bhclp.reading.clues import Clues
from bhclp.reading.clues.tables import table_clues
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.formats.archives import holding, members_of, raster_bytes
from bhclp.reading.formats.opening import open_members
from bhclp.reading.formats.signatures import EXTRACTS, RASTERS
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS, Upload, geodatabase_of, stem, suffix
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import Question, ReportBuilder
from bhclp.reading.source import Source

SCENARIO = "scenario"

_SHAPEFILE_EXTRAS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".fix", ".aih", ".ain")  # not needed, but sent
_NAMED = lexicon("files", "names")
_NAME_WORTH = 1.75  # settles a doubt, but does not overturn what is plain to see
_RASTER_NAME_WORTH = 3.75  # a raster's values say less than a table's headings
_LIKELY = 2.5


def recognise(uploads: Iterable[Upload]) -> dict[str, str | None]:
    """For each file's name: one of `ROLES`, `SCENARIO`, or None where it cannot be told.

    Two files get the same role if neither fits another, as two registers would.
    """
    groups = _data_sets(list(uploads))
    # Of two that are equally likely, the larger holds the people and the smaller their regions.
    groups.sort(key=lambda group: -sum(len(upload.data) for upload in group))
    roles = _share_out([_clues(group) for group in groups], [group[0].name for group in groups])
    return {upload.name: role for group, role in zip(groups, roles, strict=True) for upload in group}


def _data_sets(uploads: list[Upload]) -> list[list[Upload]]:
    """The loose parts of a shapefile or a geodatabase belong together."""
    groups = defaultdict(list)
    for upload in uploads:
        name = re.sub(r"(?i)\.shp\.xml$", ".shp", upload.name)
        is_part = suffix(name) in (*SHAPEFILE_PARTS, *_SHAPEFILE_EXTRAS)
        groups[f"{stem(name)}.shp" if is_part else geodatabase_of(name) or name].append(upload)
    return list(groups.values())


def why_unreadable(parts: Iterable[Upload]) -> str | None:
    """What is wrong with a file, or the loose parts of one, whatever it was meant to hold."""
    try:
        _glance(list(parts))
    except InputError as error:
        return None if isinstance(error, Question) else sentences(error)
    return None


def _clues(group: list[Upload]) -> Clues:
    try:
        return _glance(group)
    except InputError:
        return {}


def _glance(group: list[Upload]) -> Clues:
    source = Source("unknown", group[0].name, Choices(), ReportBuilder(), glance=True)
    if suffix(source.name) == ".bhclp":
        return {SCENARIO: 6}
    members = members_of(group, source)
    if "scenario.json" in members and "frontier.json" in members:
        return {SCENARIO: 6}
    if holding(members, EXTRACTS):
        return {"network": 6}
    if rasters := holding(members, RASTERS):
        from bhclp.reading.clues.rasters import raster_clues  # loads GDAL

        clues = raster_clues(raster_bytes(members[rasters[0]]), source)
        return _with_name(clues, f"{source.name} {rasters[0]}", _RASTER_NAME_WORTH)
    table = open_members(members, source)
    return _with_name(table_clues(table), f"{source.name} {table.source.member}", _NAME_WORTH)


def _with_name(clues: Clues, name: str, worth: float) -> Clues:
    said = " ".join(words(name))
    named = {role for role, pattern in _NAMED.roles.items() if re.search(rf"\b({pattern})\b", said)}
    if "exclude" in named:  # such as flood zones, which are no regions
        named.discard("regions")
    return {role: weight + worth * (role in named) for role, weight in clues.items()}


def _share_out(clues: list[Clues], names: list[str]) -> list[str | None]:
    """The surest choose first. A file whose role is taken moves on to a free one that is nearly as likely."""
    roles: list[str | None] = [None] * len(clues)
    terrain = any(max(clue, key=clue.__getitem__) in ("landcover", "friction") for clue in clues if clue)
    for file in sorted(range(len(clues)), key=lambda file: -max(clues[file].values(), default=0)):
        ranked = sorted(clues[file], key=lambda role: -clues[file][role])
        likely = [role for role in ranked if clues[file][role] >= max(_LIKELY, clues[file][ranked[0]] - 1)]
        if "regions" in ranked[1:2] and ranked[0] == "demand":
            likely.append("regions")
        free = [role for role in likely if role not in roles and (terrain or role != "barriers")]
        roles[file] = next(iter(ranked[:1] if ranked[:1] == ["barriers"] else free or ranked), None)
    if len(both := [file for file, role in enumerate(roles) if role == "friction"]) == 2:
        # The Malaria Atlas publishes one for walking and one for vehicles, which serves the hospitals.
        both.sort(key=lambda file: (not re.search(r"(?i)walk|foot", names[file]), names[file]))
        roles[both[1]] = "friction2"
    return roles
