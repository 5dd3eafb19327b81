import streamlit as st

from bhclp.analysis.agreement import agreement
from bhclp.output import words
from bhclp.output.frontier_chart import check_chart
from bhclp.ui.shell import open_page
from bhclp.ui.solving import collect, frontier_and_plan, start_check
from bhclp.ui.widgets.binding import kept
from bhclp.ui.widgets.common import follow, pick_from_chart
from bhclp.ui.widgets.text import md

workspace = open_page(
    "Exact check", "The search is fast but proves little. SCIP, an exact solver, proves a plan or beats it."
)
job, controls = workspace.job("check"), st.container(horizontal=True, vertical_alignment="bottom")
running = job is not None and not job.done.is_set()
with st.container():
    follow(job, "check")
collect(workspace)  # again, since the check may have moved on while the page was being drawn
frontier, plan = frontier_and_plan(workspace)
names, before = workspace.names, workspace.result.before_check
busy = running or workspace.job("search") is not None
# In a large study SCIP works among the sites that the search shortlisted, and each claim says so.
checkable = frontier.shortlisted or frontier
scope = "" if checkable is frontier else " among the shortlisted sites"
better, proven = frontier.beating(plan), checkable.is_proven(plan)

with controls:
    seconds = st.number_input(
        "Time limit (seconds)", 1, 3600, step=10, width=170, **kept(workspace, "check_seconds", 60)
    )
    settled = proven or better is not None
    st.button(
        "Check the chosen plan",
        disabled=busy or settled,
        on_click=start_check,
        args=(workspace, plan, seconds),
    )
    st.button(
        "Check the whole frontier",
        type="primary",
        disabled=busy or checkable.exact,
        on_click=start_check,
        args=(workspace, None, seconds),
    )

if scope:
    st.caption(
        f"This study is too large to weigh all its {len(workspace.study.sites):,} sites at once. "
        f"The check covers the {frontier.sites_considered:,} that the search shortlisted, "
        "and proves nothing about the others."
    )
if better is not None:
    st.warning(md(words.standing(frontier, plan, names)), icon=":material/trending_up:")
    st.button("Choose the better plan", on_click=workspace.choose, args=(better,))
elif proven and plan.follows(workspace.study, workspace.settings):
    st.success(md(f"The chosen plan. {words.assurance(frontier, plan)}"), icon=":material/verified:")
else:
    tried = job is not None and not running and workspace.result.checked in (None, plan)
    undecided = "is undecided in the time given. A very large study may stay so with any time limit"
    state = undecided if tried else "is not proven yet"
    st.info(md(f"The chosen plan {state}. {words.assurance(frontier, plan)}"), icon=":material/help:")

if checkable.exact:
    claim = (
        f"No other trade-off exists{scope}."
        if scope
        else "The whole frontier is proven: these are all the best trade-offs."
    )
    st.success(claim, icon=":material/verified:")
with st.container(horizontal=True):
    st.metric(f"Plans proven{scope}", f"{checkable.proven.sum():,} of {len(frontier):,}", border=True)
    checked = checkable.is_empty(checkable.gaps)
    st.metric(
        f"Stretches proven{scope}",
        f"{checked.sum():,} of {len(checked):,}",
        border=True,
        help="Between and beyond the plans, where another could hide.",
    )
    if before is not None:
        matched, total, gap = agreement(before.points, frontier.points)
        so_far = "" if checkable.exact else ", so far"
        st.metric(f"Found by the search{so_far}", f"{matched:,} of {total:,}", border=True)
        st.metric(
            f"Largest gap{so_far}",
            words.percent_at_most(gap),
            border=True,
            help="How far the search's nearest plan falls short of one that it missed.",
        )
pick_from_chart(
    check_chart(before or frontier, frontier, plan, names), "check_chart", frontier.plans, workspace.choose
)
