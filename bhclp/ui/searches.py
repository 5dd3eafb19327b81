"""Getting a question answered: from the cache, or by a job that files what it finds under that question.

The solvers are imported where they are called, since a sample's first screen needs none of them.
"""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

from bhclp.language import sentences
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_limits
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.sharing.link import SEARCHES
from bhclp.ui import samples
from bhclp.ui.jobs import SOLVER_READY, Job, Queue, await_solver
from bhclp.ui.state.answers import ANSWERS, Answer, Check, Task
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View

_SEARCH_OPTIONS: dict[str, dict[str, Any]] = {
    "normal": {"effort": 1},
    "harder": {"effort": 4},
    "hardest": {"effort": 16},
    "paper": {"method": "lagrangean"},
}
_PATIENCE_SECONDS = 4  # a quick solve is waited for, so that the page is drawn once and does not flicker
_QUICK_PAIRS = 2_000_000


def is_quick(question: PlanningQuestion) -> bool:
    study = question.data.study
    long = question.search == "hardest" or question.settings.within_capacity
    return len(study.sites) * len(study.places) <= _QUICK_PAIRS and not long


def solver_options(question: PlanningQuestion) -> dict[str, Any]:
    """A quick search leaves the plan with most people who have both services until it is wanted."""
    return {**_SEARCH_OPTIONS[question.search], "hclp": not is_quick(question)}


def impossibility(question: PlanningQuestion, names: Names) -> str | None:
    """Why no plan can keep to the counts, marks and rules."""
    try:
        check_limits(question.study, question.settings, names)
    except InputError as error:
        return sentences(error)
    return None


def known(question: PlanningQuestion) -> Answer:
    answer = ANSWERS.get(question)
    if answer.frontier is not None:
        return answer
    if (saved := question.data.saved.get(question)) is not None:
        with suppress(InputError):  # a damaged one is searched for again
            found = saved.load()
            return ANSWERS.update(
                question, lambda old: replace(old.with_search(found), precious=saved.precious)
            )
    if (searched := _as_searched(question)) == question:
        solved = samples.known(question)
    elif (solved := finished(searched)) is not None:
        solved = replace(solved, settings=question.settings)
    return answer if solved is None else ANSWERS.update(question, lambda old: old.with_search(solved))


def _as_searched(question: PlanningQuestion) -> PlanningQuestion:
    """A search by reach does not depend on the capacities."""
    settings = question.settings
    return (
        question
        if settings.within_capacity
        else replace(question, settings=replace(settings, capacities=None))
    )


def finished(question: PlanningQuestion) -> Frontier | None:
    frontier = known(question).frontier
    return frontier if frontier and frontier.complete else None


def ask(
    view: View,
    shown: PlanningQuestion,
    question: PlanningQuestion,
    purpose: str = "search",
    spare: bool = False,
) -> tuple[Answer, Job[Frontier] | None]:
    """The answer so far, and the search if one is running, for a page that shows the question `shown`.

    A `spare` search is one that the page is drawn without.
    """
    job, answer = ANSWERS.running(Task("search", question)), known(question)  # in this order: a job may end
    if job is None and answer.frontier is None and not answer.stopped:
        if (fault := impossibility(question, view.names)) is not None:
            return replace(answer, error=fault), None
        job = view.wait_for(purpose, shown, start_search(question, spare))
        quick = job.queue is Queue.QUICK and SOLVER_READY.is_set()
        job.done.wait(0 if spare else _PATIENCE_SECONDS if quick else 0.5)
    if job is None:
        return answer, None
    view.wait_for(purpose, shown, job)
    return (ANSWERS.get(question), None) if job.done.is_set() else (answer, job)


def start_search(question: PlanningQuestion, spare: bool = False) -> Job[Frontier]:
    def work(job: Job[Frontier]) -> Frontier:
        from bhclp.solving.solve import solve

        earlier = _other_searches(question)
        found = solve(
            question.study,
            question.settings,
            start=[plan for frontier in earlier for plan in frontier],
            stop=job.stop,
            progress=lambda step: job.publish(step.stage, step.fraction, None if spare else step.frontier),
            threads=job.threads,
            **solver_options(question),
        )
        if found.complete and not earlier:
            samples.remember(question, found)
        return found

    def file(job: Job[Frontier], last: bool) -> None:
        found = None if job.error else job.result
        if not last or (job.stop.abandoned and not (found and found.complete)):
            return
        if found is None:
            ANSWERS.update(question, lambda answer: replace(answer, error=job.error, stopped=True))
        else:
            file_search(question, found)

    def meanwhile() -> Frontier | None:
        from bhclp.solving.first_look import first_look

        return None if spare else first_look(question.study, question.settings)

    queue = Queue.SPARE if spare else Queue.QUICK if is_quick(question) else Queue.LONG
    return ANSWERS.start(Task("search", question), lambda: Job(queue, work, file, meanwhile))


def file_search(question: PlanningQuestion, found: Frontier) -> None:
    found = reduce(Frontier.with_findings, _other_searches(question, but_its_own=True), found)
    ANSWERS.update(question, lambda answer: answer.with_search(found))
    if (searched := _as_searched(question)) != question and found.complete:
        ANSWERS.update(
            searched, lambda answer: answer.with_search(replace(found, settings=searched.settings))
        )


def _other_searches(question: PlanningQuestion, but_its_own: bool = False) -> list[Frontier]:
    """A harder search builds on the earlier ones. The paper's method is shown as it is, with no help."""
    searches = [search for search in SEARCHES if not (but_its_own and search == question.search)]
    answers = (ANSWERS.get(replace(question, search=search)) for search in searches)
    return [answer.frontier for answer in answers if answer.frontier and question.search != "paper"]


def with_hclp(question: PlanningQuestion, frontier: Frontier) -> Frontier:
    """With the plan that gives most people both services, where a quick search has left that out."""
    if frontier.hclp is not None or not is_quick(question):
        return frontier
    await_solver()
    from bhclp.solving import solve

    found = solve.with_hclp(frontier)
    return ANSWERS.update(question, lambda answer: answer.with_search(found)).frontier or found


def start_check(view: View, question: PlanningQuestion, plan: Plan | None, seconds: float) -> None:
    """By SCIP: of one plan, or of the whole frontier."""
    from bhclp.ui.prover import prove_apart

    if (frontier := ANSWERS.get(question).frontier) is None:
        return

    def file(job: Job[Frontier], last: bool) -> None:
        def change(answer: Answer) -> Answer:
            ours = answer.frontier or frontier
            return replace(
                answer,
                frontier=ours.with_findings(job.result) if job.result else ours,
                before_check=answer.before_check or frontier,
                check=Check(plan, job.stop.is_set(), job.error) if last else None,
                precious=True,
            )

        ANSWERS.update(question, change)

    def make() -> Job[Frontier]:
        return Job(Queue.EXACT, lambda job: prove_apart(job, frontier, plan, seconds), file)

    view.choose(question, view.plan(question, frontier))  # or a better plan would take its place unasked
    view.wait_for("check", question, ANSWERS.start(Task("check", question), make))
