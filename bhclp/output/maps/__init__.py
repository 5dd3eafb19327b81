"""Maps. Each is a `StudyMap`: a folium map whose layers hold a study's fixed base and one plan's state."""

from bhclp.output.maps.others import (
    difference_map,
    frequency_map,
    left_out_map,
    mark_options,
    overview_map,
    regions_map,
)
from bhclp.output.maps.plans import plan_map
from bhclp.output.maps.study_map import StudyMap

__all__ = [
    "StudyMap",
    "difference_map",
    "frequency_map",
    "left_out_map",
    "mark_options",
    "overview_map",
    "plan_map",
    "regions_map",
]
