"""Conditions of travel as members of a scenario file. docs/scenarios.md describes them."""

from collections.abc import Sequence
from typing import Any

from bhclp.model.conditions import Condition, Travel
from bhclp.model.study import Study
from bhclp.sharing.container import Container, number, read_sentences, sentences_json, text, typed
from bhclp.sharing.travel_format import read_travel, travel_members


def conditions_members(conditions: Sequence[Condition]) -> tuple[list[Any], dict[str, Any]]:
    """Their descriptions, and the members of those that have travel of their own."""
    described, members = [], dict[str, Any]()
    for index, condition in enumerate(conditions):
        about: dict[str, Any] = {
            "name": condition.name,
            "slower": condition.slower,
            "on_foot": condition.on_foot,
        }
        if condition.travel is not None:
            first, second = (
                travel_members(way, _folder(index, k)) for k, way in enumerate(condition.travel[:2])
            )
            about |= {
                "travel": [first[0], second[0]],
                **sentences_json("assumptions", condition.travel.assumptions),
            }
            members |= first[1] | second[1]
        described.append(about)
    return described, members


def read_conditions(container: Container, stored: Any, study: Study) -> list[Condition]:
    found, sizes = [], (len(study.places), len(study.sites))
    for index, about in enumerate(typed(stored, list)):
        travel = None
        if "travel" in typed(about, dict):
            first, second = (
                read_travel(container, kind, *sizes, _folder(index, k))
                for k, kind in enumerate(about["travel"])
            )
            travel = Travel(first, second, read_sentences(about, "assumptions"))
        found.append(
            Condition(text(about["name"]), number(about["slower"]), typed(about["on_foot"], bool), travel)
        )
    return found


def _folder(condition: int, column: int) -> str:
    return f"conditions/{condition}/level{column + 1}/"
