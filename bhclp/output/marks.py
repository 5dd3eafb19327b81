"""Single sites and their marks, in words."""

from collections import Counter, defaultdict

import pandas as pd

from bhclp.analysis.columns import BUILD, DROP, EXPAND, texts
from bhclp.language import joined, tr, tr_context, tr_later
from bhclp.model.arrays import Ints
from bhclp.model.names import Names
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.status import Facility
from bhclp.model.study import Status, Study

_MOST_NAMED = 6
_HEADINGS = {
    Status.MUST_BUILD: tr_later("Must be built"),
    Status.EXCLUDED: tr_later("Ruled out"),
    Status.EXISTING: tr_later("Marked as existing"),
    Status.CANDIDATE: tr_later("Marked as possible"),
}
_OF_EXISTING = {Status.MUST_BUILD: tr_later("Must be kept"), Status.EXCLUDED: tr_later("Must close")}


def mark_heading(study: Study, facility: Facility, mark: Status) -> str:
    exists = study.status_today[study.sites.rows(facility[:1])[0], facility[1] - 1] == Status.EXISTING
    return str(_OF_EXISTING[mark] if exists and mark in _OF_EXISTING else _HEADINGS[mark])


def marks_lines(study: Study, names: Names) -> list[str]:
    """A sentence for each kind of mark and facility: "Must be built: 1 hospital (Catacamas)."."""
    groups = defaultdict(list)
    for facility, mark in {**study.binding_marks, **study.sites.marks}.items():
        groups[mark_heading(study, facility, mark), facility[1]].append(facility[0])
    lines = []
    for (heading, level), ids in groups.items():
        named = list(study.site_names(study.sites.rows(ids[:_MOST_NAMED])))
        named += [tr("and {count:,} more", count=len(ids) - _MOST_NAMED)] * (len(ids) > _MOST_NAMED)
        lines.append(
            tr(
                "{heading}: {facilities} ({names}).",
                heading=heading,
                facilities=names.counted(len(ids), level),
                names=joined("; ", named),
            )
        )
    return lines


def site_titles(study: Study, rows: Ints) -> dict[str, str]:
    """By id. A name is followed by the id only where several of these sites share it."""
    titles = dict(zip(study.sites.ids[rows], study.site_names(rows), strict=True))
    uses = Counter(titles.values())
    return {
        site: name if uses[name] == 1 else joined("", [name, f" ({site})"]) for site, name in titles.items()
    }


def in_words(facilities: pd.DataFrame) -> pd.DataFrame:
    """With the columns `action` and `status` for a reader, and no longer for a program."""
    words = {
        BUILD: tr_context("action", "build"),
        UPGRADE: tr_context("action", "upgrade"),
        EXPAND: tr_context("action", "expand"),
        KEEP: tr_context("action", "keep"),
        DROP: tr_context("action", "drop"),
        "new": tr("new"),
        "existing": tr("existing"),
        "must-build": tr("must-build"),
    }
    columns = facilities.columns.intersection(["action", "status"])
    return facilities.assign(**{name: texts(facilities[name].map(words)) for name in columns})
