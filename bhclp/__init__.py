"""Siting two-level services: the frontier of best trade-offs between basic and advanced coverage.

The names below are the public API. Everything else may change from one release to the next. Each is
imported when first used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bhclp.analysis.equity import favouring_worst_served as favouring_worst_served
    from bhclp.analysis.gem import gem as gem
    from bhclp.analysis.resilience import under_conditions as under_conditions
    from bhclp.analysis.schedule import schedule as schedule
    from bhclp.analysis.sweep import sweep as sweep
    from bhclp.language import in_language as in_language
    from bhclp.model.capacities import Capacities as Capacities
    from bhclp.model.conditions import Condition as Condition
    from bhclp.model.costs import Costs as Costs
    from bhclp.model.errors import InputError as InputError
    from bhclp.model.evaluate import evaluate as evaluate
    from bhclp.model.frontier import Frontier as Frontier
    from bhclp.model.plan import Plan as Plan
    from bhclp.model.priorities import Priorities as Priorities
    from bhclp.model.rules import Rules as Rules
    from bhclp.model.settings import Settings as Settings
    from bhclp.model.study import Study as Study
    from bhclp.output.exports.gis import plan_layers as plan_layers
    from bhclp.output.frontier_chart import frontier_chart as frontier_chart
    from bhclp.output.maps import plan_map as plan_map
    from bhclp.reading.assemble import read_study as read_study
    from bhclp.reading.samples import load_sample as load_sample
    from bhclp.sharing.scenario import open_scenario as open_scenario
    from bhclp.solving.solve import prove as prove
    from bhclp.solving.solve import solve as solve
    from bhclp.solving.solve import solve_hclp as solve_hclp
    from bhclp.solving.solve import solve_weighted as solve_weighted

__version__ = "0.2.0"
_HOMES = {
    "Capacities": "bhclp.model.capacities",
    "Condition": "bhclp.model.conditions",
    "Costs": "bhclp.model.costs",
    "Frontier": "bhclp.model.frontier",
    "InputError": "bhclp.model.errors",
    "Plan": "bhclp.model.plan",
    "Priorities": "bhclp.model.priorities",
    "Rules": "bhclp.model.rules",
    "Settings": "bhclp.model.settings",
    "Study": "bhclp.model.study",
    "evaluate": "bhclp.model.evaluate",
    "favouring_worst_served": "bhclp.analysis.equity",
    "frontier_chart": "bhclp.output.frontier_chart",
    "gem": "bhclp.analysis.gem",
    "in_language": "bhclp.language",
    "load_sample": "bhclp.reading.samples",
    "open_scenario": "bhclp.sharing.scenario",
    "plan_layers": "bhclp.output.exports.gis",
    "plan_map": "bhclp.output.maps",
    "prove": "bhclp.solving.solve",
    "read_study": "bhclp.reading.assemble",
    "schedule": "bhclp.analysis.schedule",
    "solve": "bhclp.solving.solve",
    "solve_hclp": "bhclp.solving.solve",
    "solve_weighted": "bhclp.solving.solve",
    "sweep": "bhclp.analysis.sweep",
    "under_conditions": "bhclp.analysis.resilience",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name == "reading":
        return import_module("bhclp.reading")
    raise AttributeError(f"module 'bhclp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
