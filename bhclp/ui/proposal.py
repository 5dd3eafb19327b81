"""Editing a plan by hand, and pricing the wish behind it."""

from dataclasses import dataclass

import streamlit as st

from bhclp.analysis.wishes import Facility, edited, facilities_of, nearest_on_map, price_of_wish, with_wish
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Status
from bhclp.output import words
from bhclp.output.frontier_chart import overlay_chart
from bhclp.reading import TEMPLATES, read_proposal
from bhclp.solving.prepare import check_counts
from bhclp.solving.solve import solve
from bhclp.ui.intake import take_uploads, uploader_key
from bhclp.ui.jobs import Job
from bhclp.ui.shell import go_to_explore
from bhclp.ui.solving import queue_for
from bhclp.ui.text import md
from bhclp.ui.widgets import follow, show_chart
from bhclp.ui.workspace import Workspace

_MOST_LISTED = 20_000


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
            free = study.sites.ids[study.sites.status[:, level - 1] != Status.EXCLUDED]
            if len(free):
                self.change(
                    (free[nearest_on_map(study, point, free)], level), self.lifted if tool == "move" else None
                )
        elif not own:
            self.fault = "This plan has no new facility to move or remove."
        else:
            self.lifted = own[nearest_on_map(study, point, [site for site, _ in own])]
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

    def title(self, facility: Facility) -> str:
        (site, level), sites = facility, self.workspace.study.sites
        where = _site_title(site, sites.names[sites.rows([site])[0]])
        return f"{words.capital(self.workspace.names.one(level))} at {where}"


def _site_title(site: str, name: str) -> str:
    return site if name == site else f"{name} ({site})"


def draft_of(workspace: Workspace, plan: Plan) -> Draft:
    """Choosing another plan on another page starts a new draft."""
    key, draft = workspace.kept.get("draft", (None, None))
    if key != workspace.key or draft.plan != plan:
        draft = Draft(workspace, plan, plan)
        workspace.kept["draft"] = workspace.key, draft
        workspace.abandon("wish")
    return draft


def edit_from_lists(draft: Draft) -> None:
    sites, names = draft.workspace.study.sites, draft.workspace.names
    with st.container(horizontal=True, vertical_alignment="bottom"):
        listed = list(sites.ids[:_MOST_LISTED])
        titles = {site: _site_title(site, name) for site, name in zip(listed, sites.names, strict=False)}
        site = st.selectbox(
            "Site",
            listed,
            index=None,
            format_func=lambda s: titles.get(s, s),
            accept_new_options=len(sites) > _MOST_LISTED,
            placeholder="Choose a site",
        )
        for level in LEVELS:
            st.button(
                md(f"Add {names.a(level)}"),
                key=f"add{level}",
                disabled=site is None,
                on_click=draft.change,
                args=((site, level),),
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        own = st.selectbox(
            "Facility in this plan",
            facilities_of(draft.plan),
            index=None,
            format_func=draft.title,
            placeholder="Choose a facility",
        )
        st.button("Remove it", disabled=own is None, on_click=draft.change, args=(None, own))
        target = (site, own[1]) if own and site else None
        st.button("Move it to that site", disabled=target is None, on_click=draft.change, args=(target, own))
    st.file_uploader(
        "Or upload a proposal: a table of sites and levels",
        key=uploader_key("proposal"),
        on_change=draft.upload,
    )
    st.download_button(
        "Template", TEMPLATES["proposal"], "proposal.csv", icon=":material/download:", on_click="ignore"
    )


def price_the_wish(draft: Draft, frontier: Frontier) -> None:
    workspace, study, names = draft.workspace, draft.workspace.study, draft.workspace.names
    before, now = facilities_of(draft.start), facilities_of(draft.plan)
    gone = [
        f
        for f in before
        if f not in now and study.sites.status[study.sites.rows([f[0]])[0], f[1] - 1] == Status.CANDIDATE
    ]

    keep = st.multiselect("Keep these", now, [f for f in now if f not in before], draft.title)
    avoid = st.multiselect("And rule out", gone, None, draft.title) if gone else []
    if workspace.kept.get("wish") != (keep, avoid):
        workspace.abandon("wish")
        workspace.kept["wish"] = keep, avoid
    if st.button("Keep these and optimise the rest", type="primary", disabled=not (keep or avoid)):
        wished, settings = with_wish(study, keep, avoid), workspace.settings

        def work(job: Job[Frontier]) -> Frontier:
            check_counts(wished, settings, names)
            start = [*frontier, draft.plan]
            return solve(
                wished,
                settings,
                start=start,
                hclp=False,
                stop=job.stop,
                progress=lambda p: job.publish(p.stage, p.fraction),
            )

        workspace.start("wish", Job(queue_for(study, "normal"), work)).done.wait(0.8)
    if (found := follow(workspace.job("wish"), "wish")) is None:
        return
    if not found.complete:
        st.warning("Stopped early: the wish may cost less than this.", icon=":material/pause_circle:")
    workspace.offer([plan for plan in found if plan.follows(study, workspace.settings)])
    free = workspace.result.frontier or frontier
    reference = free.beating(draft.start) or draft.start
    price = price_of_wish(free, found, reference)
    change = words.trade_off(study.places, price.plan, reference, names)
    versus = (
        "the plan you started from" if reference == draft.start else "a plan that beats your starting one"
    )
    st.markdown(md(f"With the wish, the closest plan found has {change}, compared with {versus}."))
    losses = [
        f"{words.number(max(lost, 0))} people for {words.service(names, k)}"
        for k, lost in zip(LEVELS, price.lost_at_best, strict=True)
    ]
    st.caption(md(f"The wish lowers the best coverage found by {' and by '.join(losses)}."))
    show_chart(
        overlay_chart({"Without the wish": free, "With the wish": found}, names, price.plan),
        "The two frontiers",
    )
    if st.button(
        "Make the wish a rule and explore it", help="Marks these sites. Undo that on the Data page."
    ):
        workspace.study = found.study
        workspace.offer(list(found))
        workspace.choose(price.plan)
        go_to_explore()
