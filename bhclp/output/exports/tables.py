"""The tables that every file format is written from."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.columns import share, texts
from bhclp.analysis.gem import gem
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Status
from bhclp.model.travel import Matrix


class Fact(NamedTuple):
    label: str
    value: str | float
    is_share: bool = False


@dataclass(frozen=True)
class Tables:
    frontier: Frontier
    plan: Plan
    names: Names

    def plans(self) -> pd.DataFrame:
        """The efficient plans found, then the chosen plan if it is not one of them."""
        frontier, chosen = self.frontier, self.plan
        extra = [] if chosen in frontier.plans else [chosen]
        plans = [*frontier, *extra]
        table = pd.DataFrame(
            {
                "plan": pd.array([*range(1, len(frontier) + 1), *[None] * len(extra)], dtype="Int64"),
                "chosen": [plan == chosen for plan in plans],
                "follows_settings": [plan != chosen or self._follows_settings for plan in plans],
            }
        )
        for name in ("level1", "level2", "both"):
            covered = np.array([getattr(plan, f"{name}_covered") for plan in plans])
            table[f"{name}_covered"] = covered
            table[f"{name}_share"] = share(covered, frontier.study.places.total)
        score = gem([plan.point for plan in plans], frontier.points).score
        supported = set(map(tuple, frontier.points[frontier.supported].tolist()))
        proven = np.array([*frontier.proven, *[self._proven] * len(extra)], bool)
        guarantee = np.array([frontier.guarantee(plan) for plan in plans])
        # A plan that breaks the settings earns nothing by being unbeaten by plans that follow them.
        fair = table["follows_settings"].to_numpy()
        table["gem"] = np.where(fair | (score < 1), score, np.nan)
        table["supported"] = fair & [plan.point in supported for plan in plans]
        table["proven"] = proven
        table["guarantee"] = np.where(fair & np.isfinite(guarantee), guarantee, np.nan)
        for level in LEVELS:
            table[f"level{level}_count"] = [len(plan.sites(level)) for plan in plans]
        for level in LEVELS:
            table[f"level{level}_sites"] = texts(["; ".join(plan.sites(level)) for plan in plans])
        return table

    def facilities(self) -> pd.DataFrame:
        table = self._access.facilities.copy()
        table.insert(4, "kind", texts([self.names.one(level) for level in table["level"]]))
        return table

    def places(self) -> pd.DataFrame:
        return self._access.places

    def regions(self) -> pd.DataFrame:
        return self._access.regions()

    def facts(self) -> dict[str, list[Fact]]:
        """What was asked, how it was answered and what was chosen, by section."""
        return {
            "Data": self._data_facts(),
            "Settings": self._settings_facts(),
            "Search": self._search_facts(),
            "Chosen plan": self._plan_facts(),
        }

    def _data_facts(self) -> list[Fact]:
        study = self.frontier.study
        if study.travel is None:
            travel = "Straight lines over the globe" if study.geographic else "Straight lines"
        else:
            travel = "From a travel matrix" if isinstance(study.travel, Matrix) else "Along a network"
        return [
            Fact("Study", study.name or "Not named"),
            Fact("Data credit", study.credit or "None given"),
            Fact("Places", len(study.places)),
            Fact("People", study.places.total),
            Fact("Sites", len(study.sites)),
            Fact("Distances", travel),
        ]

    def _settings_facts(self) -> list[Fact]:
        study, settings, names = self.frontier.study, self.frontier.settings, self.names
        facts = [
            Fact(f"Reach of {names.a(1)} ({study.unit})", settings.r1),
            Fact(f"Reach of {names.a(2)} for {names.one(1)} services ({study.unit})", settings.t1),
            Fact(f"Reach of {names.a(2)} for {names.one(2)} services ({study.unit})", settings.r2),
        ]
        for level in LEVELS:
            many = names.many(level)
            facts.append(Fact(f"Most new {many} allowed", settings.count(level)))
            for label, status in (
                (f"Existing {many}", Status.EXISTING),
                (f"New {many} that must be built", Status.MUST_BUILD),
                (f"Sites ruled out for {many}", Status.EXCLUDED),
            ):
                facts.append(Fact(label, len(study.sites.having(status, level))))
        return facts

    def _search_facts(self) -> list[Fact]:
        frontier = self.frontier
        return [
            Fact("Method", frontier.method),
            Fact("Stopped early", _yes_or_no(not frontier.complete)),
            Fact("Plans on the frontier", len(frontier)),
            Fact("Of these, proven that no plan beats them", int(frontier.proven.sum())),
            Fact("Proven that the frontier misses no best trade-off", _yes_or_no(frontier.exact)),
        ]

    def _plan_facts(self) -> list[Fact]:
        plan, names, total = self.plan, self.names, self.frontier.study.places.total
        facts = [Fact(f"New {names.many(level)}", len(plan.sites(level))) for level in LEVELS]
        for service, covered in (
            *((names.one(level), plan.covered(level)) for level in LEVELS),
            ("both", plan.both_covered),
        ):
            facts.append(Fact(f"People with {service} services", covered))
            if total:
                facts.append(Fact(f"Share with {service} services", covered / total, is_share=True))
        facts += [
            Fact("Follows the settings", _yes_or_no(self._follows_settings)),
            Fact("Beaten by a plan found", _yes_or_no(self.frontier.beating(plan) is not None)),
            Fact("Proven that no plan beats it", _yes_or_no(self._proven)),
        ]
        if self._follows_settings and (guarantee := self.frontier.guarantee(plan)) < math.inf:
            facts.append(Fact("No plan improves both coverages by more than", guarantee, is_share=True))
        return facts

    @cached_property
    def _access(self) -> Access:
        return Access(self.frontier.study, self.frontier.settings, self.plan)

    @cached_property
    def _proven(self) -> bool:
        return self._follows_settings and self.frontier.is_proven(self.plan)

    @cached_property
    def _follows_settings(self) -> bool:
        return self.plan.follows(self.frontier.study, self.frontier.settings)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
