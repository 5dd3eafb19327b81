"""What-if: the question on show under many settings. Each answer is the one that Explore has for them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.language import current_locale, sentences, tr
from bhclp.language.locales import separators
from bhclp.model.costs import as_typed
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_limits, least_spending
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.output import words
from bhclp.ui import searches
from bhclp.ui.jobs import Job, Queue
from bhclp.ui.state.answers import ANSWERS, Task
from bhclp.ui.state.question import PlanningQuestion

_MOST_VALUES = 12


@dataclass(frozen=True)
class Sweep:
    question: PlanningQuestion
    runs: tuple[Settings, ...]
    impossible: int  # the runs left out, which the rules or the must-build sites do not allow

    @classmethod
    def of(cls, question: PlanningQuestion, wanted: Sequence[Settings], names: Names) -> "Sweep":
        faults = {run: searches.impossibility(replace(question, settings=run), names) for run in wanted}
        if not (runs := tuple(run for run, fault in faults.items() if fault is None)):
            largest = words.settings_line(question.study, wanted[-1], names)
            raise InputError(
                sentences(
                    tr("None of these runs is possible, not even with {largest}.", largest=largest),
                    faults[wanted[-1]],
                )
            )
        return cls(question, runs, len(faults) - len(runs))

    @property
    def task(self) -> Task:
        return Task("sweep", self.question, self.runs)

    def asking(self, settings: Settings) -> PlanningQuestion:
        return replace(self.question, settings=settings)

    def frontiers(self) -> list[Frontier]:
        """Those that are known so far."""
        return list(filter(None, (searches.finished(self.asking(run)) for run in self.runs)))

    def start(self) -> Job[Any]:
        return ANSWERS.start(self.task, lambda: Job(Queue.LONG, self._work, self._end))

    def _work(self, job: Job[int]) -> int:
        """Its result only counts the runs done, for a page to see that there is more to draw."""
        done = {frontier.settings for frontier in self.frontiers()}
        missing = [run for run in self.runs if run not in done]
        job.publish(
            tr("{count} of {other_count} runs done", count=len(done), other_count=len(self.runs)),
            len(done) / len(self.runs),
        )
        options = searches.solver_options(self.question)
        for frontier in solve_each(self.question.study, missing, stop=job.stop, **options):
            searches.file_search(self.asking(frontier.settings), frontier)
            done.add(frontier.settings)
            job.publish(
                tr("{count} of {other_count} runs done", count=len(done), other_count=len(self.runs)),
                len(done) / len(self.runs),
                done.__len__,
            )
        if self.question.search != "paper":  # so that more facilities, money or reach never cover less
            for frontier in carry_plans(self.frontiers()):
                ANSWERS.offer(self.asking(frontier.settings), frontier)
        return len(done)

    def _end(self, job: Job[int], last: bool) -> None:
        if last and not job.stop.abandoned:
            ending = self.runs, job.error
            ANSWERS.update(self.question, lambda answer: replace(answer, swept=ending))


def typed_grid(settings: Settings, typed: Mapping[str, str]) -> list[Settings]:
    """Every combination of the lists typed for some of the settings."""
    axes = {}
    decimal, _ = separators(current_locale())
    for name, text in typed.items():
        try:
            # Counts are whole, so there a comma can only part two of them.
            parts = re.findall(r"[^\s,;]+", text) if name in "pq" else text.split()
            axes[name] = [float(part.rstrip(",;").replace(decimal, ".")) for part in parts]
        except ValueError:
            raise InputError(
                tr("“{text}” is not a list of numbers. Write it like 4 6 8.", text=text)
            ) from None
        if not 1 <= len(axes[name]) <= _MOST_VALUES:
            raise InputError(
                tr("Give from 1 to {most_values} numbers in each list.", most_values=_MOST_VALUES)
            )
    return grid(vars(settings), **axes)


def budgets_up_to(question: PlanningQuestion, top: float) -> list[Settings]:
    """In round steps, from the least that the marks and rules allow. The question's own is among them."""
    study, settings = question.study, question.settings
    assert settings.costs is not None
    asked = replace(settings, target=None, budget=top)
    asked = asked if settings.in_money else replace(asked, p=None, q=None)
    check_limits(study, asked)
    least = study.site_costs(settings.costs).to_money(sum(least_spending(study, asked)))
    step = _round_step(top / _MOST_VALUES)
    budgets = {float(step * k) for k in range(_MOST_VALUES + 1)} | {least, top, settings.budget or least}
    return grid(vars(asked), budget=[budget for budget in budgets if least <= budget <= top])


def well_past(spending: float) -> float:
    """A round sum of two to three times as much."""
    step = _round_step(spending / 5)
    return float(step * math.ceil(2 * as_typed(spending) / step))


def _round_step(least: float) -> Decimal:
    power = Decimal(1).scaleb(as_typed(least or 1).adjusted())
    return next(
        step for lead in ("1", "2", "2.5", "5", "10") if (step := Decimal(lead) * power) >= as_typed(least)
    )
