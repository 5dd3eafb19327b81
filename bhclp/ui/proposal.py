"""A plan that is being edited by hand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from bhclp.analysis.spatial.nearby import nearest_site
from bhclp.analysis.wishes import edited, facilities_of
from bhclp.model.arrays import Ints
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.plan import Plan
from bhclp.model.status import Facility
from bhclp.model.study import Status, Study
from bhclp.output import words
from bhclp.output.findings import at
from bhclp.reading import read_proposal
from bhclp.ui.intake import take_uploads
from bhclp.ui.workspace import Workspace


@dataclass
class Draft:
    """Each edit also becomes the chosen plan, so that links, pins and exports carry it."""

    workspace: Workspace
    start: Plan  # the plan that editing began from
    plan: Plan
    lifted: Facility | None = None  # picked up, waiting for a second click
    fault: str = ""

    def change(self, add: Facility | None = None, remove: Facility | None = None) -> None:
        try:
            self.set(edited(self.workspace.study, self.workspace.settings, self.plan, add, remove))
        except InputError as error:
            self.fault = str(error)

    def set(self, plan: Plan) -> None:
        self.plan, self.lifted = plan, None
        self.workspace.abandon("wish")
        self.workspace.choose(plan)

    def click(self, tool: str, point: tuple[float, float]) -> None:
        study, own = self.workspace.study, facilities_of(self.plan)
        if tool.startswith("add") or (tool == "move" and self.lifted):
            level = self.lifted[1] if tool == "move" and self.lifted else int(tool[-1])
            marks, kind = study.status[:, level - 1], self.workspace.names.a(level)
            if len(free := np.flatnonzero((marks == Status.CANDIDATE) | (marks == Status.MUST_BUILD))):
                site = study.sites.ids[free[nearest_site(study, point, free)]]
                self.change((site, level), self.lifted if tool == "move" else None)
            else:
                self.fault = f"The marks and rules allow {kind} at no site."
        elif not own:
            self.fault = "This plan has no new facility to move or remove."
        else:
            self.lifted = own[nearest_site(study, point, study.sites.rows(site for site, _ in own))]
            if tool == "remove":
                self.change(remove=self.lifted)

    def upload(self) -> None:
        study = self.workspace.study
        try:
            self.set(
                evaluate(study, self.workspace.settings, *read_proposal(take_uploads("proposal"), study))
            )
        except InputError as error:
            self.fault = str(error)

    def titles(self, facilities: list[Facility]) -> dict[Facility, str]:
        study, names = self.workspace.study, self.workspace.names
        sites = site_titles(study, study.sites.rows(site for site, _ in facilities))
        return {(site, k): f"{words.capital(names.one(k))} {at(sites[site])}" for site, k in facilities}


def site_titles(study: Study, rows: Ints) -> dict[str, str]:
    """By id. A name is followed by the id only where several of these sites share it."""
    titles = dict(zip(study.sites.ids[rows], study.site_names(rows), strict=True))
    uses = Counter(titles.values())
    return {site: name if uses[name] == 1 else f"{name} ({site})" for site, name in titles.items()}


def draft_of(workspace: Workspace, plan: Plan) -> Draft:
    """Choosing another plan on another page starts a new draft."""
    key, draft = workspace.kept.get("draft", (None, None))
    if key != workspace.key or draft.plan != plan:
        draft = Draft(workspace, plan, plan)
        workspace.kept["draft"] = workspace.key, draft
        workspace.abandon("wish")
    return draft
