"""What-if runs: many solves in the background, kept with the study's other work."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_counts
from bhclp.model.frontier import Frontier
from bhclp.model.settings import Settings
from bhclp.ui.jobs import Job, Queue
from bhclp.ui.workspace import Key, Workspace

_MOST_VALUES = 12


@dataclass(frozen=True)
class Sweep:
    """Kept apart from the current settings, so that opening one result leaves the others at hand."""

    key: Key  # the workspace's when it began
    varied: tuple[str, ...]  # the names of the settings that differ between runs
    runs: Sequence[Settings]
    impossible: int  # the runs left out, which the rules or the must-build sites do not allow
    asked: Any  # what the form said
    job: Job[list[Frontier]]

    def fits(self, key: Key) -> bool:
        """Whether its plans are plans under this key's marks and rules."""
        return (self.key.marks, self.key.rules) == (key.marks, key.rules)

    def is_current(self, key: Key) -> bool:
        same = replace(self.key.settings, **{name: getattr(key.settings, name) for name in self.varied})
        return self.fits(key) and same == key.settings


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


def start_sweep(
    workspace: Workspace, kind: str, varied: tuple[str, ...], wanted: list[Settings], asked: object
) -> None:
    study, runs, faults = workspace.study, [], []
    for run in wanted:
        try:
            check_counts(study, run, workspace.names)
            runs.append(run)
        except InputError as fault:
            faults.append(fault)
    if faults and not runs:
        raise faults[-1]
    shown = workspace.result.frontier
    known = [replace(shown, dominated=())] if shown and shown.complete and shown.settings in runs else []

    def work(job: Job[list[Frontier]]) -> list[Frontier]:
        done = list(known)
        job.publish(f"{len(done)} of {len(runs)} runs done", 0)
        others = [run for run in runs if not known or run != known[0].settings]
        for frontier in solve_each(study, others, stop=job.stop):
            done.append(frontier)
            job.publish(
                f"{len(done)} of {len(runs)} runs done", len(done) / len(runs), partial(carry_plans, done)
            )
        return carry_plans(done)

    job = workspace.start(f"sweep_{kind}", Job(Queue.LONG, work))
    workspace.work.sweeps[kind] = Sweep(workspace.key, varied, runs, len(faults), asked, job)
