"""The tables that every file format is written from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bhclp.analysis.access import Access
from bhclp.analysis.actions import dropped, plan_facilities
from bhclp.analysis.capacity import knows_capacities, loads
from bhclp.analysis.columns import facility_table, share, site_regions, texts
from bhclp.analysis.gem import gem
from bhclp.analysis.resilience import under_conditions
from bhclp.analysis.schedule import Schedule, schedule
from bhclp.analysis.spatial import reach
from bhclp.model.conditions import Condition
from bhclp.model.costs import Years
from bhclp.model.evaluate import evaluate_all, units_of
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.study import LEVELS
from bhclp.output.terms import condition_title


@dataclass(frozen=True)
class ExportTables:
    frontier: Frontier
    plan: Plan
    names: Names
    years: Years = ()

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
        if knows_capacities(study := frontier.study, settings := frontier.settings):
            other = replace(settings, within_capacity=not settings.within_capacity)
            recounted = evaluate_all(study, other, [units_of(study, plan) for plan in plans])
            for level in LEVELS:
                name = f"level{level}_{'within_reach' if settings.within_capacity else 'served'}"
                table[name] = [plan.covered(level) for plan in recounted]
        if frontier.settings.costs is not None:
            table["cost"] = [plan.cost for plan in plans]
        score = gem([plan.point for plan in plans], frontier.points).score
        supported = set(map(tuple, frontier.points[frontier.supported].tolist()))
        proven = np.array([*frontier.proven, *[self._proven] * len(extra)], bool)
        guarantee = np.array([frontier.guarantee(plan) for plan in plans])
        # A plan that breaks the settings is not measured against plans that follow them.
        fair = table["follows_settings"].to_numpy()
        table["gem"] = np.where(fair, score, np.nan)
        table["supported"] = fair & [plan.point in supported for plan in plans]
        table["proven"] = proven
        table["guarantee"] = np.where(fair & np.isfinite(guarantee), guarantee, np.nan)
        for level in LEVELS:
            table[f"level{level}_count"] = [len(plan.sites(level)) for plan in plans]
        for level in LEVELS:
            table[f"level{level}_sites"] = texts(["; ".join(plan.sites(level)) for plan in plans])
        if (among := frontier.shortlisted) is not None:
            guarantee = np.array([among.guarantee(plan) for plan in plans])
            table["shortlist_guarantee"] = np.where(fair & np.isfinite(guarantee), guarantee, np.nan)
        for level in LEVELS if frontier.demand.is_weighted else ():
            table[f"level{level}_weighted"] = [plan.point[level - 1] for plan in plans]
        return table

    def facilities(self) -> pd.DataFrame:
        """The open facilities, existing ones too, then any that the plan drops."""
        study, table = self.frontier.study, self._access.facilities
        if len(closed := facility_table(study, *reach.flattened(dropped(study, self.plan)))):
            table = pd.concat([table, closed.reindex(columns=table.columns, fill_value=0)])
        facilities = plan_facilities(study, self.frontier.settings, self.plan).set_index(["id", "level"])
        rows = pd.MultiIndex.from_frame(table[["id", "level"]])
        table = table.reset_index(drop=True).assign(
            action=texts(facilities["action"].reindex(rows, fill_value=KEEP).to_numpy()),
            **{
                name: facilities[name].reindex(rows, fill_value=0).to_numpy()
                for name in facilities.columns.intersection(["level1_added", "level2_added", "units", "cost"])
            },
        )
        for level in LEVELS if knows_capacities(study, self.frontier.settings) else ():
            at = pd.MultiIndex.from_arrays([table["level"], study.sites.rows(table["id"])])
            load = loads(study, self.frontier.settings, self.plan, level)
            for name, gap in ("capacity", 0), ("served", 0), ("full", False):
                table[f"level{level}_{name}"] = load[name].reindex(at, fill_value=gap).to_numpy()
        if "cost" in facilities:
            table["cost_per_person"] = facilities["cost_per_person"].reindex(rows).to_numpy()
        if self.schedule is not None:
            table["year"] = pd.array(list(map(self.schedule.year_of.get, rows)), "Int64")
        table.insert(4, "kind", texts([self.names.one(level) for level in table["level"]]))
        if study.sites.regions is not None:
            table["region"] = texts(site_regions(study, study.sites.rows(table["id"])))
        return table

    def places(self) -> pd.DataFrame:
        return self._access.places

    def regions(self) -> pd.DataFrame:
        return self._access.regions().merge(self._access.region_travel, on="region", how="left")

    def conditions(self, conditions: Sequence[Condition]) -> pd.DataFrame:
        """For each, a row for the whole study, with no region, and then one for each region."""
        study, parts = self.frontier.study, []
        for condition, now, plan, regions in under_conditions(
            study, self.frontier.settings, self.plan, conditions
        ):
            whole = {"region": "", "population": study.places.total}
            for level in LEVELS:
                for name, version in (("share", plan), ("today_share", now))[: 1 + bool(now)]:
                    assert version is not None
                    whole[f"level{level}_{name}"] = version.covered(level) / (study.places.total or 1)
            parts.append(pd.concat([pd.DataFrame([whole]), regions]))
            parts[-1].insert(0, "condition", condition_title(condition))
        return pd.concat(parts, ignore_index=True).astype({"condition": "str", "region": "str"})

    @cached_property
    def schedule(self) -> Schedule | None:
        study, settings = self.frontier.study, self.frontier.settings
        return schedule(study, settings, self.plan, self.years) if self.years and settings.costs else None

    @cached_property
    def _access(self) -> Access:
        return Access(self.frontier.study, self.frontier.settings, self.plan)

    @cached_property
    def _proven(self) -> bool:
        return self._follows_settings and self.frontier.is_proven(self.plan)

    @cached_property
    def _follows_settings(self) -> bool:
        return self.frontier.allows(self.plan)
