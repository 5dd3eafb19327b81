"""Maps. A study's ground is worked out once; a `Scene` holds the little that one plan draws on it."""

from typing import TYPE_CHECKING

from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output.maps.others import (
    difference_scene,
    frequency_scene,
    left_out_scene,
    mark_options,
    regions_scene,
    study_scene,
)
from bhclp.output.maps.plans import plan_scene
from bhclp.output.maps.scene import Scene

if TYPE_CHECKING:
    import folium

__all__ = [
    "Scene",
    "difference_scene",
    "frequency_scene",
    "left_out_scene",
    "mark_options",
    "plan_map",
    "plan_scene",
    "regions_scene",
    "study_scene",
]

_DEFAULT_NAMES = Names()


def plan_map(
    study: Study,
    settings: Settings,
    plan: Plan,
    names: Names = _DEFAULT_NAMES,
    *,
    candidates: bool = False,
    tiles: bool = True,
) -> "folium.Map":
    """The plan's facilities and their reach, and each place by what it gets."""
    from bhclp.output.maps.folium_map import folium_map  # slow to load, and the dashboard does without

    return folium_map(plan_scene(study, settings, plan, names, candidates=candidates), tiles)
