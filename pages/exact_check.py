from functools import partial

import streamlit as st

from bhclp.analysis.agreement import agreement
from bhclp.language import sentences, tr
from bhclp.output import claims, findings, money, restrictions, words
from bhclp.output.frontier_chart import check_chart
from bhclp.ui.searches import start_check
from bhclp.ui.shell import open_page
from bhclp.ui.state.answers import ANSWERS, Task
from bhclp.ui.widgets.binding import bound, button, page_input
from bhclp.ui.widgets.plan_chart import pick_from_chart
from bhclp.ui.widgets.progress import frontier_and_plan, show_progress
from bhclp.ui.widgets.text import md

view, question = open_page(
    tr("Exact check"),
    tr("The search is fast but proves little. SCIP, an exact solver, proves a plan or beats it."),
)
job, controls = (
    ANSWERS.running(Task("check", question)),
    st.container(horizontal=True, vertical_alignment="bottom"),
)
with st.container():
    if job is not None:
        show_progress(view.wait_for("check", question, job), "check", job.result)
frontier, plan = frontier_and_plan(view, question, hclp=True)
answer, names = ANSWERS.get(question), view.names
before, last = answer.before_check, None if job else answer.check
busy = job is not None or ANSWERS.running(Task("search", question)) is not None
# In a large study SCIP works among the sites that the search shortlisted, and each claim says so.
checkable = frontier.shortlisted or frontier
shortlist = checkable is not frontier
better, proven = frontier.beating(plan), checkable.is_proven(plan)
breaches = findings.breaches(question.study, frontier.terms, plan, names)

with controls:
    seconds = st.number_input(
        tr("Time limit (seconds)"),
        1,
        3600,
        step=10,
        width=170,
        **bound(*page_input(view, "check_seconds", 60)),
    )

    def check(one: bool) -> None:
        start_check(view, question, plan if one else None, view.inputs.get("check_seconds", seconds))

    cost_is_open = plan == checkable.cheapest and checkable.least_cost != plan.cost
    settled = (proven and not cost_is_open) or better is not None or bool(breaches)
    button(tr("Check the chosen plan"), "check_plan", check, True, disabled=busy or settled)
    button(
        tr("Check the whole frontier"),
        "check_all",
        check,
        False,
        type="primary",
        disabled=busy or (checkable.exact and not cost_is_open),
    )

if last is not None and last.error is not None:
    st.error(md(last.error), icon=":material/error:")
if shortlist:
    st.caption(
        sentences(
            tr(
                "The study's {count:,} sites are too many for SCIP, so it checks the {sites:,} "
                "that the search shortlisted.",
                count=len(question.study.sites),
                sites=frontier.sites_considered,
            ),
            tr("The guarantee holds for every site.") * bool(frontier.bounds),
        )
    )
if lines := money.target_lines(frontier, plan, names, checking=True):
    st.info(md(" ".join(lines)), icon=":material/flag:")
if breaches:
    opening = tr("The chosen plan does not keep to the settings, so there is nothing to prove about it.")
    st.warning(md(" ".join([opening, *breaches])), icon=":material/warning:")
    button(tr("Choose a plan that does"), "choose_allowed", view.choose, question, frontier.first_choice)
elif better is not None:
    st.warning(md(words.standing(frontier, plan, names)), icon=":material/trending_up:")
    button(tr("Choose the better plan"), "choose_better", view.choose, question, better)
elif proven:
    st.success(
        md(sentences(tr("The chosen plan."), claims.assurance(frontier, plan, checking=True))),
        icon=":material/verified:",
    )
else:
    state = tr("It is not proven yet that no plan beats the chosen one.")
    if last is not None and last.plan in (None, plan) and last.error is None:
        state = (
            tr("The check was stopped before it had decided on the chosen plan.")
            if last.stopped
            else tr("The chosen plan is undecided in the time given. On a very large study it may stay so.")
        )
    known = claims.assurance(frontier, plan, checking=True) if claims.guarantee(frontier, plan) else ""
    st.info(md(f"{state} {known}"), icon=":material/help:")
if rules := restrictions.rules_lines(question.study, names):
    st.caption(md(" ".join([tr("Each proof holds under these rules and marks."), *rules])))

if checkable.exact:
    claim = (
        tr("No other trade-off exists among the shortlisted sites.")
        if shortlist
        else tr("The whole frontier is proven: these are all the best trade-offs.")
    )
    st.success(claim, icon=":material/verified:")
with st.container(horizontal=True):
    st.metric(
        tr("Plans proven among the shortlisted sites") if shortlist else tr("Plans proven"),
        tr("{count:,} of {total:,}", count=checkable.proven.sum(), total=len(frontier)),
        border=True,
    )
    checked = checkable.is_empty(checkable.gaps)
    st.metric(
        tr("Gaps proven empty among the shortlisted sites") if shortlist else tr("Gaps proven empty"),
        tr("{count:,} of {total:,}", count=checked.sum(), total=len(checked)),
        border=True,
        help=tr("Between and beyond the plans, where another could hide."),
    )
    if before is not None:
        matched, total, gap = agreement(before.points, frontier.points)
        st.metric(
            tr("Found by the search") if checkable.exact else tr("Found by the search, so far"),
            tr("{count:,} of {total:,}", count=matched, total=total),
            border=True,
        )
        st.metric(
            tr("Largest shortfall") if checkable.exact else tr("Largest shortfall, so far"),
            words.percent_at_most(gap),
            border=True,
            help=tr("How far the search's nearest plan falls short of one that it missed."),
        )
pick_from_chart(
    check_chart(before or frontier, frontier, plan, names),
    "check_chart",
    frontier.plans,
    partial(view.choose, question),
)
