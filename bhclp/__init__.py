"""Siting two-level services: the frontier of best trade-offs between basic and advanced coverage.

The names below are the public API. Everything else may change from one release to the next.
"""

from bhclp.analysis.gem import gem
from bhclp.analysis.sweep import sweep
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output.frontier_chart import frontier_chart
from bhclp.output.maps import plan_map
from bhclp.reading import read_study
from bhclp.reading.samples import load_sample
from bhclp.sharing.scenario import open_scenario
from bhclp.solving.solve import prove, solve, solve_hclp, solve_weighted

__all__ = [
    "Frontier",
    "InputError",
    "Plan",
    "Settings",
    "Study",
    "evaluate",
    "frontier_chart",
    "gem",
    "load_sample",
    "open_scenario",
    "plan_map",
    "prove",
    "read_study",
    "solve",
    "solve_hclp",
    "solve_weighted",
    "sweep",
]
