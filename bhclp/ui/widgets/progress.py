"""Waiting for an answer: a search's progress, its faults, and the frontier once there is one."""

from typing import Any

import streamlit as st

from bhclp.language import tr
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.ui import searches, session
from bhclp.ui.jobs import Job
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import button
from bhclp.ui.widgets.text import md


def frontier_and_plan(view: View, question: PlanningQuestion, hclp: bool = False) -> tuple[Frontier, Plan]:
    """Draws the search's progress or state, and ends the page if there is nothing to show yet.

    With `hclp`, the frontier has the plan that gives most people both services.
    """
    status = st.container()
    answer, job = searches.ask(view, question, question)
    snapshot = job.result if job else None
    frontier = snapshot or answer.frontier
    plan = frontier and view.plan(question, frontier)
    session.update_address(view, question)

    def search_again() -> None:
        view.wait_for("search", question, searches.start_search(question))

    with status:
        if job is not None:
            show_progress(job, "search", snapshot)
        elif answer.error is not None:
            st.error(md(answer.error), icon=":material/error:")
            if answer.stopped:
                button(tr("Try again"), "search_again", search_again)
        elif frontier is None or not frontier.complete:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(tr("Stopped early: better plans may exist."), icon=":material/pause_circle:")
                button(tr("Finish the search"), "search_again", search_again)
    if not frontier or not plan:
        st.stop()
    return searches.with_hclp(question, frontier) if hclp and job is None else frontier, plan


def baselines(view: View, question: PlanningQuestion) -> list[Frontier]:
    """The frontiers that price a question's marks and rules. The page is drawn again when more are known."""
    return _known_of(view, question, question.baselines(), "waiting")


def unweighted(view: View, question: PlanningQuestion) -> Frontier | None:
    """Likewise the one that prices its priorities, if it has any."""
    weighted = searches.finished(question) and question.study.demand(question.settings.priorities).is_weighted
    return (
        next(iter(_known_of(view, question, [question.unweighted()], "unweighted")), None)
        if weighted
        else None
    )


def _known_of(
    view: View, question: PlanningQuestion, others: list[PlanningQuestion], key: str
) -> list[Frontier]:
    found, waiting = [], []
    for number, baseline in enumerate(others if searches.finished(question) else ()):
        answer, job = searches.ask(view, question, baseline, f"{key}{number}", spare=True)
        found += [answer.frontier] if answer.frontier and answer.frontier.complete else []
        waiting += [job] if job else []
    with st.container(key=key):
        if waiting:
            _await_quietly(waiting[0])
    return found


@st.fragment(run_every=0.6)
def show_progress(job: Job[Any], key: str, shown: object) -> None:
    """A bar and a stop button. The page is drawn again when the job ends, or has more than `shown`."""
    if job.done.is_set() or job.result is not shown:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, tr("Stopping…") if job.stop.is_set() else f"{job.stage}…")
        button(tr("Stop"), f"stop_{key}", job.stop.set, icon=":material/stop_circle:")


@st.fragment(run_every=0.5)
def _await_quietly(job: Job[Any]) -> None:
    if job.done.is_set():
        st.rerun()
