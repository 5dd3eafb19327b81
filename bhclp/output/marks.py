"""Single sites and their marks, in words."""

from collections import Counter, defaultdict

from bhclp.model.arrays import Ints
from bhclp.model.names import Names
from bhclp.model.status import Facility
from bhclp.model.study import Status, Study

_MOST_NAMED = 6
_HEADINGS = {
    Status.MUST_BUILD: "Must be built",
    Status.EXCLUDED: "Ruled out",
    Status.EXISTING: "Marked as existing",
    Status.CANDIDATE: "Marked as possible",
}
_OF_EXISTING = {Status.MUST_BUILD: "Must be kept", Status.EXCLUDED: "Must close"}


def mark_heading(study: Study, facility: Facility, mark: Status) -> str:
    exists = study.status_today[study.sites.rows(facility[:1])[0], facility[1] - 1] == Status.EXISTING
    return _OF_EXISTING[mark] if exists and mark in _OF_EXISTING else _HEADINGS[mark]


def marks_lines(study: Study, names: Names) -> list[str]:
    """A sentence for each kind of mark and facility: "Must be built: 1 hospital (Catacamas)."."""
    groups = defaultdict(list)
    for facility, mark in {**study.binding_marks, **study.sites.marks}.items():
        groups[mark_heading(study, facility, mark), facility[1]].append(facility[0])
    lines = []
    for (heading, level), ids in groups.items():
        named = "; ".join(study.site_names(study.sites.rows(ids[:_MOST_NAMED])))
        rest = f"; and {len(ids) - _MOST_NAMED:,} more" * (len(ids) > _MOST_NAMED)
        lines.append(f"{heading}: {names.counted(len(ids), level)} ({named}{rest}).")
    return lines


def site_titles(study: Study, rows: Ints) -> dict[str, str]:
    """By id. A name is followed by the id only where several of these sites share it."""
    titles = dict(zip(study.sites.ids[rows], study.site_names(rows), strict=True))
    uses = Counter(titles.values())
    return {site: name if uses[name] == 1 else f"{name} ({site})" for site, name in titles.items()}
