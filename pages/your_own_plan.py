from functools import partial
from string import ascii_uppercase

import numpy as np
import streamlit as st

from bhclp.analysis.alternatives import Alternatives, next_best
from bhclp.analysis.gem import gem
from bhclp.analysis.spatial.nearby import find_sites
from bhclp.analysis.wishes import facilities_of, price_of_wish, with_wish
from bhclp.model.feasibility import check_counts
from bhclp.model.frontier import Frontier
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Status
from bhclp.output import findings, words
from bhclp.output.frontier_chart import gem_text, overlay_chart, proposal_chart
from bhclp.output.maps import mark_options, plan_scene
from bhclp.reading import TEMPLATES
from bhclp.solving.solve import solve
from bhclp.ui.intake import uploader_key
from bhclp.ui.jobs import Job
from bhclp.ui.proposal import draft_of, site_titles
from bhclp.ui.shell import go_to_explore, open_page
from bhclp.ui.solving import frontier_and_plan, queue_for
from bhclp.ui.widgets.binding import kept
from bhclp.ui.widgets.choosing import pin_form, show_plan
from bhclp.ui.widgets.common import follow, menu, pick_from_chart, pills, show_chart, show_figures
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.text import md

MOST_LISTED = 1000

workspace = open_page("Your own plan", "Change the chosen plan by hand, and see what that gains and costs.")
frontier, plan = frontier_and_plan(workspace)
study, settings, names = workspace.study, workspace.settings, workspace.names
draft = draft_of(workspace, plan)
own = draft.titles(facilities_of(plan))


def options_for(facility: Facility) -> Alternatives:
    asked, found = workspace.kept.get("next_best", (None, None))
    if asked != (question := (workspace.key, plan, facility)):
        found = next_best(study, settings, plan, facility)
        workspace.kept["next_best"] = question, found
    return found


def show_options(facility: Facility, found: Alternatives) -> None:
    if found.table.empty:
        st.info("The marks and rules allow no other site for it.")
        return
    for letter, row in zip(ascii_uppercase, found.table.to_dict("records"), strict=False):
        away = f"({findings.crow(row['away'], study)} away)" if "away" in row else ""
        cost = findings.cost_of_move([row[f"level{k}_lost"] for k in LEVELS], study.places, names)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{letter}: {md(row['name'])}** {md(away)}  \n{md(cost)}", width="stretch")
            move = (row["id"], facility[1]), facility
            st.button(f"Move to {letter}", key=f"option{letter}", on_click=draft.change, args=move)
    note = "The rest of the plan stays as it is."
    if found.tried < found.allowed:
        note += f" These are the best of {found.tried:,} promising sites, out of {found.allowed:,}."
    st.caption(note)


def show_editing_map(tool: str, facility: Facility | None) -> None:
    hints = {"move": "Click a facility, then where it should go.", "remove": "Click the facility to remove."}
    hint = hints.get(tool, "Click where it should go. The nearest allowed site is taken.")
    if lifted := draft.lifted if tool == "move" else None:
        hint = f"Now click where this should go: {own[lifted]}."
    st.caption(md(hint))
    scene = plan_scene(study, settings, plan, names, candidates=True)
    if facility:
        mark_options(scene, facility, options_for(facility).table)
    pointed = lifted or facility
    show_map(
        scene,
        "edit_map",
        "clamp(380px, min(100vh - 250px, 110vw), 680px)",
        partial(draft.click, tool),
        pointed[0] if pointed else None,
    )


def choose_site() -> str | None:
    if len(study.sites) <= MOST_LISTED:
        sites = site_titles(study, np.arange(len(study.sites)))
        return st.selectbox("Site", list(sites), None, sites.__getitem__, placeholder="Choose a site")
    position = "latitude, longitude" if study.geographic else "x, y"
    wanted = st.text_input("Find a site", placeholder=f"A name, an id, or {position}").strip()
    sites = site_titles(study, find_sites(study, wanted)) if wanted else {}
    hint = "Nothing was found" if wanted else "Search first"
    return st.selectbox("Site", list(sites), 0, sites.__getitem__, placeholder=hint, disabled=not sites)


def edit_from_lists() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        site = choose_site()
        for level in LEVELS:
            label, added = md(f"Add {names.a(level)}"), (site, level)
            st.button(label, key=f"add{level}", disabled=site is None, on_click=draft.change, args=(added,))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        one = st.selectbox(
            "Facility in this plan", list(own), None, own.__getitem__, placeholder="Choose a facility"
        )
        st.button("Remove it", disabled=one is None, on_click=draft.change, args=(None, one))
        target = (site, one[1]) if one and site else None
        st.button("Move it to that site", disabled=target is None, on_click=draft.change, args=(target, one))
    st.file_uploader(
        "Or upload a proposal: a table of sites and levels",
        key=uploader_key("proposal"),
        on_change=draft.upload,
    )
    st.download_button(
        "Template", TEMPLATES["proposal"], "proposal.csv", icon=":material/download:", on_click="ignore"
    )


def price_the_wish() -> None:
    before, now = facilities_of(draft.start), facilities_of(draft.plan)
    gone = [
        f
        for f in before
        if f not in now and study.status[study.sites.rows([f[0]])[0], f[1] - 1] == Status.CANDIDATE
    ]
    title = draft.titles(now + gone).__getitem__
    keep = st.multiselect("Keep these", now, [f for f in now if f not in before], title)
    avoid = st.multiselect("And rule out", gone, None, title) if gone else []
    if workspace.kept.get("wish") != (keep, avoid):
        workspace.abandon("wish")
        workspace.kept["wish"] = keep, avoid
    if st.button("Keep these and optimise the rest", type="primary", disabled=not (keep or avoid)):
        wished = with_wish(study, keep, avoid)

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
    workspace.offer([plan for plan in found if plan.follows(study, settings)])
    free = workspace.result.frontier or frontier
    reference = free.beating(draft.start) or draft.start
    price = price_of_wish(free, found, reference)
    change = words.trade_off(study.places, price.plan, reference, names)
    versus = (
        "the plan you started from" if reference == draft.start else "a plan that beats your starting one"
    )
    st.markdown(md(f"With the wish, the closest plan found has {change}, compared with {versus}."))
    losses = [
        f"{words.people(max(lost, 0), study.places)} for {words.service(names, k)}"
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


def show_verdict() -> None:
    show_figures(study.places, plan, names, draft.start, "vs the start", border=False)
    with st.container(gap=None):
        score = gem_text(gem([plan.point], frontier.points).score[0])
        if plan.follows(study, settings):
            verdict = f"GEM {score}. {words.standing(frontier, plan, names)}"
        else:
            allowed = words.mix(names, settings.p, settings.q)
            marks = "the site marks and the rules" if study.rules else "and the site marks"
            verdict = f"That is outside the settings ({allowed}, {marks}), so it is not like for like."
            verdict += (
                f" GEM {score}. {words.standing(frontier, plan, names)}" if frontier.beating(plan) else ""
            )
        st.markdown(f"**{md(f'{words.actions(study, plan, names)}.')}** {md(verdict)}")
        if draft.fault:
            st.error(md(draft.fault), icon=":material/error:")
            draft.fault = ""


with st.container(horizontal=True, vertical_alignment="center"):
    tools = {"move": "Move", "add1": f"Add {names.a(1)}", "add2": f"Add {names.a(2)}", "remove": "Remove"}
    tool = "move"
    if study.drawable:
        tool = pills(
            "A click on the map will",
            tools,
            label_visibility="collapsed",
            **kept(workspace, "tool", tool, tools),
        )
    st.space("stretch")
    st.button(
        "Start again",
        icon=":material/undo:",
        disabled=plan == draft.start,
        on_click=draft.set,
        args=(draft.start,),
    )
    with st.popover("Pin", icon=":material/keep:"):
        pin_form(workspace, plan)

left, right = st.columns(2)
with right:
    show_verdict()
    unwanted = menu(
        "No land at a site? See the next best for",
        own,
        placeholder="Choose a facility",
        **kept(workspace, "unwanted", None, own),
    )
    if unwanted:
        show_options(unwanted, options_for(unwanted))
        st.button("Back to the chart", on_click=workspace.kept.pop, args=("unwanted", None))
    else:
        pick_from_chart(
            proposal_chart(frontier, plan, names), "proposal_chart", frontier.plans, workspace.choose
        )
with left:
    if study.drawable:
        show_editing_map(tool, unwanted)
    else:
        show_plan(workspace, plan, "edit_map")

with st.expander("Edit from a list, or upload a proposal", expanded=not study.drawable):
    edit_from_lists()
st.header("What does the wish cost?", anchor=False)
price_the_wish()
