"""The frontier for the current settings: from the cache, or from a search that runs in the background.

The solvers are imported where they are called, since a sample's first screen needs none of them.
"""

from functools import reduce
from typing import Any

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_counts
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP, Rules
from bhclp.model.study import Study
from bhclp.ui import samples, session
from bhclp.ui.jobs import SOLVER_READY, Job, Queue, await_solver
from bhclp.ui.widgets.common import await_quietly, show_progress
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Key, Result, Workspace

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


def frontier_and_plan(workspace: Workspace, hclp: bool = True) -> tuple[Frontier, Plan]:
    """Draws the search's progress or state, and ends the page if there is nothing to show yet.

    Without `hclp`, the frontier may still lack the plan that gives most people both services.
    """
    result, status = workspace.result, st.container()
    job = _advance_search(workspace)
    if hclp and job is None:
        add_hclp(workspace)
    session.update_address(workspace)
    frontier = job.result or result.frontier if job else result.frontier
    with status:
        if job is not None:
            show_progress(job, "search", frontier if job.result else None)
        elif result.error is not None:
            st.error(md(result.error), icon=":material/error:")
            if result.stopped:
                st.button("Try again", on_click=_start_search, args=(workspace,))
        elif frontier is None or not frontier.complete:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning("Stopped early: better plans may exist.", icon=":material/pause_circle:")
                st.button("Finish the search", on_click=_start_search, args=(workspace,))
    if frontier is None:
        st.stop()
    return frontier, workspace.chosen.get(workspace.key) or frontier.balanced


def add_hclp(workspace: Workspace) -> None:
    """A quick search leaves this plan until it is wanted. A long one finds it last."""
    result = workspace.result
    if result.frontier and result.frontier.hclp is None and _is_quick(workspace):
        workspace.hold_plan()
        await_solver()
        from bhclp.solving.solve import with_hclp

        result.frontier = with_hclp(result.frontier)


def without_rules(workspace: Workspace) -> Frontier | None:
    """The frontier that the rules are priced against, once it is known."""
    if (key := _key_without_rules(workspace)) is None:
        return None
    result = workspace.results.get(key)
    found = (result and result.frontier) or samples.known(workspace, key)
    return found if found and found.complete else None


def await_without_rules(workspace: Workspace) -> None:
    """Last on a page: solve that frontier if need be, and then draw the page again."""
    if (key := _key_without_rules(workspace)) is None or without_rules(workspace) is not None:
        return
    if workspace.results.setdefault(key, Result()).error is None:
        await_quietly(workspace.job("free") or workspace.start("free", _search(workspace, key, Queue.SPARE)))


def _key_without_rules(workspace: Workspace) -> Key | None:
    """Choosing which facilities to keep is another question, not a dearer answer to the same one."""
    rules, ruled = workspace.study.rules, workspace.result.frontier
    if not rules or KEEP in rules.where or ruled is None or not ruled.complete:
        return None
    return workspace.key._replace(rules=Rules())


def start_check(workspace: Workspace, plan: Plan | None, seconds: float) -> None:
    from bhclp.ui.prover import prove_apart

    result = workspace.result
    if (frontier := result.frontier) is None:
        return
    result.before_check, result.checked = result.before_check or frontier, plan
    workspace.hold_plan()
    workspace.start("check", Job(Queue.EXACT, lambda job: prove_apart(job, frontier, plan, seconds)))


def collect(workspace: Workspace) -> None:
    """On every page: take in what jobs have found, and then abandon those of other settings."""
    for name, (key, job) in list(workspace.jobs.items()):
        result = workspace.results.get(key._replace(rules=Rules()) if name == "free" else key)
        if name in ("search", "free") and job.done.is_set():
            _finish_search(workspace, name, result or Result(), job)
        elif name == "check" and result and (found := job.result) and found is not result.taken_in:
            result.frontier, result.taken_in = result.frontier and result.frontier.with_findings(found), found
    workspace.abandon_stale()
    workspace.trim()


def _is_quick(workspace: Workspace) -> bool:
    return queue_for(workspace.study, workspace.search) is Queue.QUICK


def _advance_search(workspace: Workspace) -> Job[Frontier] | None:
    """The search if it is still running."""
    key, result = workspace.key, workspace.result
    job = workspace.job("search")
    if job is None and result.frontier is None and result.error is None and not result.stopped:
        if (known := samples.known(workspace, key)) is not None:
            result.frontier = known.with_plans(result.known) if result.known else known
            return None
        _start_search(workspace)
        if (job := workspace.job("search")) is not None:
            job.done.wait(_PATIENCE_SECONDS if job.queue is Queue.QUICK and SOLVER_READY.is_set() else 0.5)
        if workspace.key != key:  # a newer run of the page has taken over
            st.stop()
    if job is None or not job.done.is_set():
        return job
    _finish_search(workspace, "search", result, job)
    return None


def _finish_search(workspace: Workspace, name: str, result: Result, job: Job[Frontier]) -> None:
    workspace.abandon(name)
    result.error, result.stopped = job.error, bool(job.error) or (job.result is None and name == "search")
    if job.result is not None and job.error is None:
        found = job.result.with_plans(result.known) if result.known else job.result
        result.frontier = found.with_findings(result.frontier) if result.frontier else found


def _start_search(workspace: Workspace) -> None:
    workspace.result.error = None
    try:
        check_counts(workspace.study, workspace.settings, workspace.names)
    except InputError as error:
        workspace.result.error = str(error)
        return
    queue = queue_for(workspace.study, workspace.search)
    workspace.start("search", _search(workspace, workspace.key, queue))


def _search(workspace: Workspace, key: Key, queue: Queue) -> Job[Frontier]:
    study, sample, hclp = (
        workspace.study.with_rules(key.rules),
        workspace.source.sample,
        not _is_quick(workspace),
    )
    # A harder search builds on the earlier ones. The paper's method is shown as it is, with no help.
    earlier = [
        result.frontier
        for other, result in list(workspace.results.items())
        if other._replace(search=key.search) == key and result.frontier and key.search != "paper"
    ]

    def work(job: Job[Frontier]) -> Frontier:
        from bhclp.solving.solve import solve

        found = solve(
            study,
            key.settings,
            start=[plan for frontier in earlier for plan in frontier],
            hclp=hclp,
            stop=job.stop,
            progress=None if queue is Queue.SPARE else lambda progress: job.publish(*progress),
            threads=job.threads,
            **SEARCH_OPTIONS[key.search],
        )
        if sample and found.complete and not earlier:
            samples.remember(sample, key, found)
        return reduce(Frontier.with_findings, earlier, found)

    return Job(queue, work)
