"""Putting a `Program` to SCIP on a thread, with a way to stop it. SCIP is loaded only when one is run."""

from collections.abc import Callable
from concurrent.futures import Future

from bhclp.solving.control import Control
from bhclp.solving.proving.program import Outcome, Program

MOST_ENTRIES = 5_000_000  # a larger model would take minutes just to build, and could not be solved


class Run:
    """One program, solved on a thread of the control's pool."""

    def __init__(self, program: Program, control: Control) -> None:
        self._interrupt: Callable[[], None] = lambda: None
        self.future: Future[Outcome] = control.pool.submit(self._solve, program, control)
        control.on_halt(self.future, lambda: self._interrupt())

    def _solve(self, program: Program, control: Control) -> Outcome:
        if program.is_plainly_empty:
            return Outcome(empty=True)
        if program.entries > MOST_ENTRIES:
            return Outcome()
        from bhclp.solving.proving.scip_model import ScipModel

        with ScipModel(program, control) as model:
            self._interrupt = model.interrupt
            return model.solve()
