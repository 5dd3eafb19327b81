"""Putting a `Program` to SCIP on a thread, with a way to stop it. SCIP is loaded only when one is run."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from bhclp.solving.control import Control
from bhclp.solving.proving.program import Program, Verdict

if TYPE_CHECKING:
    from bhclp.solving.proving.scip_model import BareModel

MOST_ENTRIES = 5_000_000  # a larger model would take minutes just to build, and could not be solved


class ModelRun:
    """One model, made and solved on a thread of the control's pool."""

    def __init__(self, make: Callable[[], "BareModel | Verdict"], control: Control) -> None:
        self._interrupt: Callable[[], None] = lambda: None
        self.future: Future[Verdict] = control.pool.submit(self._solve, make)
        control.on_halt(self.future, lambda: self._interrupt())

    def _solve(self, make: Callable[[], "BareModel | Verdict"]) -> Verdict:
        if isinstance(made := make(), Verdict):
            return made
        with made as model:
            self._interrupt = model.interrupt
            return model.solve()


class Run(ModelRun):
    def __init__(self, program: Program, control: Control) -> None:
        super().__init__(partial(_model_of, program, control), control)


def _model_of(program: Program, control: Control) -> "BareModel | Verdict":
    if program.is_plainly_empty:
        return Verdict(empty=True)
    if program.entries > MOST_ENTRIES:
        return Verdict()
    from bhclp.solving.proving.scip_model import ScipModel

    return ScipModel(program, control)
