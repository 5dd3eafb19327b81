"""A frontier: the best trade-offs found, and what is known about how good they are."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.demand import Demand
from bhclp.model.limits import must_build
from bhclp.model.pareto import efficient_rows, on_upper_hull
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study

MOST_DOMINATED = 500  # beaten plans kept for the efficiency analysis


class Bound(NamedTuple):
    """No plan has weight * point[0] + (1 - weight) * point[1] above `upper`."""

    weight: float
    upper: float


class Corner(NamedTuple):
    """The plans that cover at least this much at each level, in the whole units of `Demand`."""

    level1: int
    level2: int


class Shortlist(NamedTuple):
    """The site rows that a search considered at each level, and what holds of plans that use only those."""

    sites: tuple[tuple[int, ...], tuple[int, ...]]
    bounds: tuple[Bound, ...] = ()
    proofs: tuple[Corner, ...] = ()
    hclp_upper: float | None = None
    least_cost: float | None = None

    def claims(self) -> dict[str, Any]:
        """As the fields of a `Frontier`."""
        return dict(zip(self._fields[1:], self[1:], strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The result of a solve. Iterating over it gives the efficient plans.

    Under a target, they are the best trade-offs for the money that the `cheapest` plan costs.
    """

    study: Study
    settings: Settings
    method: str
    plans: tuple[Plan, ...] = ()  # no plan found beats these; level 1 rises and level 2 falls
    dominated: tuple[Plan, ...] = ()  # a sample of the other plans met
    bounds: tuple[Bound, ...] = ()
    proofs: tuple[Corner, ...] = ()  # corners proven to hold no plan
    hclp: Plan | None = None  # the plan found with the most people who have both services
    hclp_upper: float | None = None  # no plan gives both services to more people
    complete: bool = True  # false where a limit or the user cut the run short
    seconds: float = 0.0
    shortlist: Shortlist | None = None  # where the study was too large to weigh every site at once
    goal: Corner | None = None  # what a target asks for, as far as the sites and the counts allow
    least_cost: float | None = None  # no plan that reaches the goal costs less

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __len__(self) -> int:
        return len(self.plans)

    def __repr__(self) -> str:
        state = "proven" if self.exact else "not proven" if self.complete else "stopped early"
        return f"Frontier({len(self)} plans, {self.method}, {state}, {self.settings})"

    def without_study(self) -> dict[str, Any]:
        """The other fields, for sending to a process that has the study already."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "study"}

    @cached_property
    def shortlisted(self) -> "Frontier | None":
        """The same plans as the frontier of the shortlist alone, with its bounds and proofs."""
        if (shortlist := self.shortlist) is None:
            return None
        study, claims = self.study.among(shortlist.sites), shortlist.claims()
        claims["bounds"] = shortlist.bounds or self.bounds
        claims["least_cost"] = _best_of(max, shortlist.least_cost, self.least_cost)
        claims["hclp_upper"] = _best_of(min, shortlist.hclp_upper, self.hclp_upper)
        beaten = tuple(plan for plan in self.dominated if plan.follows(study, self.settings))
        return replace(self, study=study, dominated=beaten, shortlist=None, **claims)

    @property
    def sites_considered(self) -> int | None:
        """The number of sites on the shortlist, if there is one."""
        return None if self.shortlist is None else len({*self.shortlist.sites[0], *self.shortlist.sites[1]})

    def widened(self, study: Study) -> "Frontier":
        """This frontier of `study.among(...)` as one of the study itself, about which it proves nothing."""
        small, large = (tuple(self.study.having(Status.CANDIDATE, level).tolist()) for level in LEVELS)
        shortlist = Shortlist((small, large), self.bounds, self.proofs, self.hclp_upper, self.least_cost)
        everyone, least = None if self.hclp is None else study.places.total, None
        if self.goal is not None and (costs := self.settings.costs) is not None:
            least = study.site_costs(costs).total(must_build(study))
        claims = Shortlist((small, large), hclp_upper=everyone, least_cost=least).claims()
        return replace(self, study=study, shortlist=shortlist, **claims)

    def with_shortlisted(self, found: "Frontier") -> "Frontier":
        """With this in place of `shortlisted`. What was known of all sites still holds."""
        return found.widened(self.study)._knowing(self)

    def _knowing(self, other: "Frontier") -> "Frontier":
        return replace(
            self,
            bounds=max(self.bounds, other.bounds, key=len),
            proofs=tuple(dict.fromkeys(self.proofs + other.proofs)),
            hclp_upper=_best_of(min, self.hclp_upper, other.hclp_upper),
            least_cost=max(self.least_cost or 0, other.least_cost or 0) if self.goal else None,
        )

    def reaches_goal(self, plan: Plan) -> bool:
        return self.goal is not None and not self.shortfall(plan, self.goal)

    @cached_property
    def cheapest(self) -> Plan | None:
        """Under a target, the cheapest plan found that reaches the goal. Of equals, the most served."""
        return self._cheapest_of(self.plans)

    def _cheapest_of(self, plans: Iterable[Plan]) -> Plan | None:
        reaching = filter(self.reaches_goal, plans)
        return min(reaching, key=lambda plan: (plan.cost, -sum(self.corner_of(plan))), default=None)

    @cached_property
    def terms(self) -> Settings:
        """The settings that its plans, bounds and proofs are about: a target becomes a budget."""
        cheapest = self.cheapest
        return (
            self.settings if cheapest is None else replace(self.settings, target=None, budget=cheapest.cost)
        )

    def allows(self, plan: Plan) -> bool:
        """Whether it competes with these plans on equal terms."""
        return plan.follows(self.study, self.terms)

    def with_plans(self, plans: Iterable[Plan]) -> "Frontier":
        """A copy that has also met these plans, which must obey the settings.

        Of two that cover alike the cheaper stays, and else the older.
        """
        plans, unique = list(plans), dict[tuple[float, float], Plan]()
        met, hclp = [*self.plans, *self.dominated, *plans], self.hclp
        if (cheapest := self._cheapest_of(met)) is not None:
            met = plans = [plan for plan in met if not cheapest.is_cheaper_than(plan)]
            hclp = cheapest if hclp and cheapest.is_cheaper_than(hclp) else hclp
        for plan in met:
            if plan.is_cheaper_than(unique.setdefault(plan.point, plan)):
                unique[plan.point] = plan
        pool = list(unique.values())
        best = efficient_rows(np.array(list(unique), float).reshape(-1, 2))
        rest = sorted((pool[row] for row in np.setdiff1d(np.arange(len(pool)), best)), key=lambda p: p.point)
        sample = np.linspace(0, len(rest) - 1, min(len(rest), MOST_DOMINATED)).round().astype(int)
        hclp = hclp and max([hclp, *plans], key=lambda plan: plan.both_covered)
        efficient, dominated = tuple(pool[row] for row in best), tuple(rest[row] for row in sample)
        wider = replace(self, plans=efficient, dominated=dominated, hclp=hclp)
        return wider.with_shortlist_for([*efficient, *filter(None, [hclp])]) if self.shortlist else wider

    def with_shortlist_for(self, plans: Sequence[Plan]) -> "Frontier":
        """A plan from beyond the shortlist lengthens it, which voids what was known of it."""
        assert self.shortlist is not None
        sites = []
        for level, listed in zip(LEVELS, self.shortlist.sites, strict=True):
            used = self.study.sites.rows({site for plan in plans for site in plan.sites(level)})
            free = used[self.study.status[used, level - 1] == Status.CANDIDATE]
            sites.append(tuple(sorted({*listed, *free.tolist()})))
        longer = sites[0], sites[1]
        return self if longer == self.shortlist.sites else replace(self, shortlist=Shortlist(longer))

    def with_findings(self, other: "Frontier") -> "Frontier":
        """A copy that also has the plans and proofs of another run on the same study and settings."""
        if other.goal not in (None, self.goal):  # its claims are about other money
            return self.with_plans(other)
        ours, theirs = self.shortlisted, other.shortlisted
        met = [*other.plans, *filter(None, [other.hclp])]
        if ours and theirs and self.shortlist and other.shortlist:
            if self.shortlist.sites == other.shortlist.sites:
                return self.with_shortlisted(ours.with_findings(theirs))._knowing(other)
            if all(
                set(a) <= set(b) for a, b in zip(self.shortlist.sites, other.shortlist.sites, strict=True)
            ):
                return replace(self, shortlist=other.shortlist).with_plans(met)._knowing(other)
        merged = self.with_plans(met)._knowing(other)
        if other.shortlist is not None and merged.shortlist is None:
            merged = replace(merged, shortlist=other.shortlist).with_shortlist_for(merged.plans)
        return replace(merged, complete=self.complete or merged.exact)

    @cached_property
    def demand(self) -> Demand:
        return self.study.demand(self.settings.priorities)

    @cached_property
    def points(self) -> Floats:
        return np.array([plan.point for plan in self.plans], float).reshape(-1, 2)

    @cached_property
    def supported(self) -> Flags:
        """For each plan, whether it is the best one found for some weighting of the two levels."""
        return on_upper_hull([self.corner_of(plan) for plan in self.plans])

    def best(self, level: int) -> Plan:
        return self.plans[-1 if level == 1 else 0]

    @property
    def balanced(self) -> Plan:
        """The plan nearest to having both bests at once, each level measured by the frontier's own span."""
        span = np.ptp(self.points, axis=0)
        shortfall = (self.points.max(axis=0) - self.points) / np.where(span > 0, span, 1)
        return self.plans[np.lexsort((-self.points.sum(axis=1), np.hypot(*shortfall.T)))[0]]

    @property
    def most_served(self) -> Plan:
        """The plan with the largest sum of the two coverages. Of equals, that with most who have both."""
        return max(self.plans, key=lambda plan: (sum(self.corner_of(plan)), plan.both_covered))

    @property
    def first_choice(self) -> Plan:
        """The plan to show before the user has picked one."""
        if (goal := self.goal) is None:
            return self.most_served
        return self.cheapest or min(self.plans, key=lambda plan: self.shortfall(plan, goal))

    def shortfall(self, plan: Plan, corner: Corner) -> int:
        """The units by which it falls short of the corner, over both levels."""
        return sum(
            max(0, least - reached) for least, reached in zip(corner, self.corner_of(plan), strict=True)
        )

    @property
    def most_with_both(self) -> Plan:
        return self.hclp or max(self.plans, key=lambda plan: plan.both_covered)

    def beating(self, plan: Plan) -> Plan | None:
        """The plan found that beats this one by most at its weaker level, if any does."""

        def lead(other: Plan) -> tuple[float, float]:
            ratios = [theirs / ours for theirs, ours in zip(other.point, plan.point, strict=True) if ours]
            return min(ratios, default=0), sum(other.point)

        return max((other for other in self.plans if other.beats(plan)), key=lead, default=None)

    def corner_of(self, plan: Plan) -> Corner:
        return Corner(*self.demand.to_units(plan.point))

    @cached_property
    def gaps(self) -> tuple[Corner, ...]:
        """Where an efficient plan could still hide: before the first plan, between plans, after the last."""
        corners = [self.corner_of(plan) for plan in self.plans]
        level1 = [0, *(corner.level1 + 1 for corner in corners)]
        level2 = [*(corner.level2 + 1 for corner in corners), 0]
        return tuple(map(Corner, level1, level2))

    def is_empty(self, corners: Sequence[Corner]) -> Flags:
        """For each corner, whether a proof or a bound shows that no plan lies in it."""
        asked = np.array(corners, np.int64).reshape(-1, 2)
        inside = np.all(asked[:, None] >= self._proof_table, axis=2)
        proven: Flags = np.count_nonzero(inside, axis=1) > 0
        return proven | (self.headroom(asked / np.array(self.demand.scales, float)) < -1e-12)

    def headroom(self, points: Floats, origin: tuple[float, float] = (0, 0)) -> Floats:
        """The fraction by which each point could grow from the origin before it crosses a bound, if any."""
        (weight, upper), points = self._bound_table, points - origin
        upper = upper - origin[0] * weight - origin[1] * (1 - weight)
        # Not by BLAS, whose rounding depends on the processor.
        value = points[:, :1] * weight + points[:, 1:] * (1 - weight)
        ratio = np.divide(upper, value, out=np.full(value.shape, np.inf), where=value > 0)
        return ratio.min(axis=1, initial=np.inf) - 1

    @cached_property
    def _proof_table(self) -> Ints:
        return np.array(self.proofs, np.int64).reshape(-1, 2)

    @cached_property
    def _bound_table(self) -> Floats:
        return np.array(self.bounds, float).reshape(-1, 2).T

    def corners_beating(self, plan: Plan) -> tuple[Corner, Corner]:
        level1, level2 = self.corner_of(plan)
        return Corner(level1 + 1, level2), Corner(level1, level2 + 1)

    def is_proven(self, plan: Plan) -> bool:
        """Whether the plan follows the settings, and it is proven that no other that does beats it."""
        return bool(self.is_empty(self.corners_beating(plan)).all()) and self.allows(plan)

    @cached_property
    def proven(self) -> Flags:
        """`is_proven` for each plan."""
        corners = [corner for plan in self.plans for corner in self.corners_beating(plan)]
        empty = self.is_empty(corners)
        return empty[::2] & empty[1::2]

    @cached_property
    def exact(self) -> bool:
        """Whether it is proven that these are all the efficient plans."""
        return bool(self.is_empty(self.gaps).all())

    def guarantee(self, plan: Plan, beyond: Plan | None = None) -> float:
        """No plan improves both of this plan's coverages by more than this fraction (infinite if unknown).

        With `beyond`, such as today's plan, it is a fraction of the people that this plan adds to that one.
        """
        if self.is_proven(plan):
            return 0.0
        if not self.allows(plan):
            return np.inf
        origin = (0, 0) if beyond is None else beyond.point
        return max(0.0, float(self.headroom(np.array([plan.point], float), origin)[0]))


def _best_of(choose: Callable[..., Any], *claims: float | None) -> float | None:
    best: float | None = choose((claim for claim in claims if claim is not None), default=None)
    return best
