"""The frontier for the current settings: from the cache, or from a search that runs in the background."""

from functools import reduce
from typing import Any

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.study import Study
from bhclp.solving.prepare import check_counts
from bhclp.solving.solve import is_warm, solve
from bhclp.ui import session
from bhclp.ui.jobs import Job, Queue
from bhclp.ui.prover import prove_apart
from bhclp.ui.text import md
from bhclp.ui.widgets import show_progress
from bhclp.ui.workspace import Result, Workspace

SEARCH_OPTIONS: dict[str, dict[str, Any]] = {
    "normal": {},
    "harder": {"effort": 4},
    "hardest": {"effort": 16},
    "paper": {"method": "lagrangean"},
}
_PATIENCE_SECONDS = 4  # a quick solve is waited for, so that the page is drawn once and does not flicker
_QUICK_PAIRS = 2_000_000


def queue_for(study: Study, search: str) -> Queue:
    small = len(study.sites) * len(study.places) <= _QUICK_PAIRS
    return Queue.QUICK if small and search != "hardest" else Queue.LONG


def frontier_and_plan(workspace: Workspace) -> tuple[Frontier, Plan]:
    """Draws the search's progress or state, and ends the page if there is nothing to show yet."""
    result, status = workspace.result, st.container()
    job = _advance_search(workspace)
    session.update_address(workspace)
    frontier = job.result or result.frontier if job else result.frontier
    with status:
        if job is not None:
            show_progress(job, "search", frontier if job.result else None)
        elif result.error is not None:
            st.error(md(result.error), icon=":material/error:")
            st.button("Try again", on_click=_start_search, args=(workspace,))
        elif frontier is None or not frontier.complete:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning("Stopped early: better plans may exist.", icon=":material/pause_circle:")
                st.button("Finish the search", on_click=_start_search, args=(workspace,))
    if frontier is None:
        st.stop()
    return frontier, result.chosen or frontier.balanced


def start_check(workspace: Workspace, plan: Plan | None, seconds: float) -> None:
    result = workspace.result
    if (frontier := result.frontier) is None:
        return
    result.before_check, result.checked = result.before_check or frontier, plan
    result.chosen = workspace.plan  # or a find could move the balanced plan, and change the subject

    workspace.start("check", Job(Queue.EXACT, lambda job: prove_apart(job, frontier, plan, seconds)))


def collect(workspace: Workspace) -> None:
    """On every page: take in what jobs have found, and then abandon those of other settings."""
    for name, (key, job) in list(workspace.jobs.items()):
        if (result := workspace.results.get(key)) is None:
            continue
        if name == "search" and job.done.is_set():
            _finish_search(workspace, result, job)
        elif name == "check" and result.frontier and (found := job.result) and found is not result.taken_in:
            result.frontier, result.taken_in = result.frontier.with_findings(found), found
    workspace.abandon_stale()
    workspace.trim()


def _advance_search(workspace: Workspace) -> Job[Frontier] | None:
    """The search if it is still running."""
    key, result = workspace.key, workspace.result
    job = workspace.job("search")
    if job is None and result.frontier is None and result.error is None and not result.stopped:
        _start_search(workspace)
        if (job := workspace.job("search")) is not None:
            job.done.wait(_PATIENCE_SECONDS if job.queue is Queue.QUICK and is_warm() else 0.5)
        if workspace.key != key:  # a newer run of the page has taken over
            st.stop()
    if job is None or not job.done.is_set():
        return job
    _finish_search(workspace, result, job)
    return None


def _finish_search(workspace: Workspace, result: Result, job: Job[Frontier]) -> None:
    workspace.abandon("search")
    result.error, result.stopped = job.error, job.result is None
    if job.result is not None and job.error is None:
        found = job.result.with_plans(result.known)
        result.frontier = found.with_findings(result.frontier) if result.frontier else found


def _start_search(workspace: Workspace) -> None:
    study, settings, search, result = workspace.study, workspace.settings, workspace.search, workspace.result
    result.error = None
    try:
        check_counts(study, settings, workspace.names)
    except InputError as error:
        result.error = str(error)
        return
    # A harder search builds on the earlier ones. The paper's method is shown as it is, with no help.
    same_problem = [
        other.frontier for key, other in workspace.results.items() if key[:2] == workspace.key[:2]
    ]
    earlier = [frontier for frontier in same_problem if frontier is not None and search != "paper"]

    def work(job: Job[Frontier]) -> Frontier:
        found = solve(
            study,
            settings,
            start=[plan for frontier in earlier for plan in frontier],
            stop=job.stop,
            progress=lambda progress: job.publish(*progress),
            **SEARCH_OPTIONS[search],
        )
        return reduce(Frontier.with_findings, earlier, found)

    workspace.start("search", Job(queue_for(study, search), work))
