"""What-if: the question on show under many settings. Each answer is the one that Explore has for them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.ui import searches
from bhclp.ui.jobs import Job, Queue
from bhclp.ui.state.answers import ANSWERS, Task
from bhclp.ui.state.question import Question

_MOST_VALUES = 12


@dataclass(frozen=True)
class Sweep:
    question: Question
    runs: tuple[Settings, ...]
    impossible: int  # the runs left out, which the rules or the must-build sites do not allow

    @classmethod
    def of(cls, question: Question, wanted: Sequence[Settings], names: Names) -> "Sweep":
        faults = {run: searches.impossibility(replace(question, settings=run), names) for run in wanted}
        if not (runs := tuple(run for run, fault in faults.items() if fault is None)):
            raise InputError(faults[wanted[-1]])
        return cls(question, runs, len(faults) - len(runs))

    @property
    def task(self) -> Task:
        return Task("sweep", self.question, self.runs)

    def asking(self, settings: Settings) -> Question:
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
        job.publish(f"{len(done)} of {len(self.runs)} runs done", len(done) / len(self.runs))
        options = searches.solver_options(self.question)
        for frontier in solve_each(self.question.study, missing, stop=job.stop, **options):
            searches.file_search(self.asking(frontier.settings), frontier)
            done.add(frontier.settings)
            job.publish(
                f"{len(done)} of {len(self.runs)} runs done", len(done) / len(self.runs), done.__len__
            )
        if self.question.search != "paper":  # so that more facilities or a longer reach never cover less
            for frontier in carry_plans(self.frontiers()):
                ANSWERS.offer(self.asking(frontier.settings), frontier)
        return len(done)

    def _end(self, job: Job[int], last: bool) -> None:
        if last and not job.stop.abandoned:
            ending = self.runs, job.error
            ANSWERS.update(self.question, lambda answer: replace(answer, swept=ending))


def typed_grid(settings: Settings, typed: Mapping[str, str]) -> list[Settings]:
    """Every combination of the lists typed for some of the settings."""
    axes = {name: [value] for name, value in asdict(settings).items()}
    for name, text in typed.items():
        try:
            axes[name] = [float(part.rstrip(",;")) for part in text.split()]
        except ValueError:
            raise InputError(f"“{text}” is not a list of numbers. Write it like 4 6 7.5.") from None
        if not 1 <= len(axes[name]) <= _MOST_VALUES:
            raise InputError(f"Give from 1 to {_MOST_VALUES} numbers in each list.")
    return grid(**axes)
