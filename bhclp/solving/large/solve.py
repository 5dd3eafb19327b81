"""A large study from start to end: narrow it down, solve the shortlist on all places, and try all sites."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from bhclp.language import tr, tr_later
from bhclp.model.coverage import Selection, estimate_pairs, most_pairs
from bhclp.model.evaluate import evaluate_all, selection_of
from bhclp.model.frontier import Bound, Corner, Frontier
from bhclp.model.limits import NO_SITES
from bhclp.model.pareto import distinct_rows
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.model.target import goal_of
from bhclp.solving.control import Control
from bhclp.solving.direct import SearchOptions, solve_prepared
from bhclp.solving.large.all_sites.study_wide import AllSites
from bhclp.solving.large.coarse_to_fine import MOST_PLANS, candidates_in, joined, narrow_down
from bhclp.solving.large.rounds import Rounds
from bhclp.solving.large.target import able_to_reach, narrow_down_to
from bhclp.solving.prepare import Cancelled, bare_plan, prepare, unless_cancelled
from bhclp.solving.proving.single import both_then_each
from bhclp.solving.target.solve import solve_target

_STARTS, _PREVIEWED = 40, 10
_WEIGHTS = 9
_LAVISH = 2000  # facilities that a budget would buy
_MOST_PAIRS = 12e6  # a shortlist with more is counted, and not searched again
_SHARES_LISTED = 1, 0.5, 0.25  # of the plans, until their sites are few enough for that
_WORK = 4e8
_SWAPPING = tr_later("Trying each facility at every site")


def solve_large(
    study: Study, settings: Settings, control: Control, known: Sequence[Plan], how: SearchOptions, hclp: bool
) -> Frontier:
    def counted(selections: list[Selection], most: int) -> Frontier:
        plans = evaluate_all(study, settings, _spaced(selections, most), drop_idle=True, run=control.map)
        return Frontier(study, settings, how.method, complete=False).with_plans(plans)

    def as_they_are(selections: list[Selection]) -> Frontier:
        sites = joined([candidates_in(study, plan) for plan in selections])
        found = counted(selections, _PREVIEWED if control.cancelled else len(selections))
        both = max([*found.plans, *found.dominated], key=both_then_each) if hclp else None
        complete = not control.halt[0] and how.method != "exact"
        return _thinned(replace(found, study=study.among(sites), hclp=both, complete=complete)).widened(study)

    run, known_sites = partial(unless_cancelled, control), [selection_of(study, plan) for plan in known]
    plans = known_sites[:: 1 + len(known) // _STARTS]
    control.report(tr("Sizing up the territory"), 0)
    try:
        rounds = Rounds(study, settings, run)
        lavish = settings.budget is not None and sum(rounds.counts) > _LAVISH
        if lavish and (everyone := _covering_everyone(study, settings, control, how, hclp)):
            return everyone
        everywhere = AllSites(rounds, control, how.effort)
        for done, plans in narrow_down(rounds, everywhere, plans, how.seed, how.effort, control):  # noqa: B020
            control.report(tr("Closing in on the best sites"), done, partial(counted, plans, _PREVIEWED))
        everywhere.prized()
        control.report(_SWAPPING, 0)
        ends = evaluate_all(study, settings, [plans[0], plans[-1]], drop_idle=True, run=run)
        sure = everywhere.supported(plans, rounds.limits.budget) + known_sites
        control.report(tr("Counting on every place"), 0)
        last = [*map(rounds.sites_for_the_last, ends)]
        for share in _SHARES_LISTED:
            listed = _spaced(plans, int(share * len(plans)) + 2) + sure
            sites = joined([*(candidates_in(study, plan) for plan in listed), *last])
            if fits := estimate_pairs(study, settings, sites) <= min(_MOST_PAIRS, most_pairs()):
                break
        plans = listed if fits else plans + sure
        if control.stopped or not fits:
            return _finished(as_they_are(plans), everywhere, control, how)
        prepared = prepare(study.among(sites), settings, run)
    except Cancelled:
        return as_they_are(plans or [selection_of(study, bare_plan(study, settings))])
    found = solve_prepared(prepared, control, prepared.counted(plans), _last_search(study, how), hclp)
    return _finished(_thinned(found).widened(study), everywhere, control, how)


def solve_large_target(
    study: Study,
    settings: Settings,
    goal: Corner,
    control: Control,
    known: Sequence[Plan],
    how: SearchOptions,
    hclp: bool,
) -> Frontier:
    def counted(selection: Selection) -> Frontier:
        plans = evaluate_all(study, settings, [selection], drop_idle=True, run=control.map)
        among = study.among(candidates_in(study, selection))
        return Frontier(among, settings, how.method, tuple(plans), complete=False, goal=goal).widened(study)

    run, blank = partial(unless_cancelled, control), Frontier(study, settings, how.method)
    nearest = sorted(known, key=lambda plan: (blank.shortfall(plan, goal), plan.cost or 0))[:1]
    plans, spare = (starts := [selection_of(study, plan) for plan in nearest]), NO_SITES
    control.report(tr("Sizing up the territory"), 0)
    try:
        rounds = Rounds(study, settings, run)
        everywhere = AllSites(rounds, control, how.effort)
        steps = narrow_down_to(goal, rounds, everywhere, starts, how.seed, how.effort, control)
        for done, plans, spare in steps:  # noqa: B007
            control.report(tr("Closing in on the best sites"), done, partial(counted, plans[0]))
        everywhere.prized()
        control.report(_SWAPPING, 0)
        for_no_more = replace(settings, target=None, budget=0)
        plans = [*everywhere.finished(plans[:1], for_no_more), *plans]
        control.report(tr("Counting on every place"), 0)
        prepared = able_to_reach(goal, rounds, joined([spare, *plans, *starts]), plans[0], run)
    except Cancelled:
        return counted(plans[0] if plans else selection_of(study, bare_plan(study, settings)))
    found = solve_target(
        prepared, goal, control, prepared.counted(plans + starts), _last_search(study, how), hclp
    )
    return _finished(_thinned(found).widened(study), everywhere, control, how)


def _spaced(plans: list[Selection], most: int) -> list[Selection]:
    """Both ends, and others evenly between them."""
    return [plans[k] for k in np.unique(np.linspace(0, len(plans) - 1, most).round().astype(int))]


def _finished(frontier: Frontier, everywhere: AllSites, control: Control, how: SearchOptions) -> Frontier:
    """With swaps and bounds over all sites. SCIP's plans stay, since its proofs are about them."""
    if how.method != "exact":
        control.report(_SWAPPING, 0.5, partial(everywhere.bounded, frontier))
        study, run = frontier.study, partial(unless_cancelled, control)
        with suppress(Cancelled):
            better = everywhere.finished([selection_of(study, plan) for plan in frontier], frontier.terms)
            frontier = frontier.with_plans(
                evaluate_all(study, frontier.settings, better, drop_idle=True, run=run)
            )
    complete = frontier.complete and (how.method == "exact" or not control.halt[0])
    return everywhere.bounded(replace(frontier, complete=complete))


def _covering_everyone(
    study: Study, settings: Settings, control: Control, how: SearchOptions, hclp: bool
) -> Frontier | None:
    """If the budget pays for covering all who can be, the cheapest way to do so is the whole frontier."""
    asked = replace(settings, budget=None, target=(100, 100))
    goal = goal_of(study, asked)
    with control.holding_back_frontiers():
        found = solve_large_target(study, asked, goal, control, (), how, hclp=False)
    if found.goal != goal or found.cheapest is None or not (plan := found.cheapest).follows(study, settings):
        return None
    among = study.among(candidates_in(study, selection_of(study, plan)))
    only = Frontier(
        among, settings, how.method, (plan,), hclp=plan if hclp else None, complete=found.complete
    )
    return replace(only.widened(study), bounds=(Bound(0, plan.point[1]), Bound(1, plan.point[0])))


def _last_search(study: Study, how: SearchOptions) -> SearchOptions:
    return how._replace(
        weights=min(how.weights, _WEIGHTS),
        effort=how.effort / 4,
        work=4 * _WORK,
        most_plans=MOST_PLANS,
        present=lambda frontier: frontier.widened(study),
    )


def _thinned(frontier: Frontier) -> Frontier:
    """Beaten plans go too if the plan that beat them does."""
    [today] = evaluate_all(frontier.study, frontier.settings, [(np.zeros(0, np.int64),) * 2])
    kept = tuple(frontier.plans[row] for row in distinct_rows(frontier.points, today.point, MOST_PLANS))
    beaten = tuple(plan for plan in frontier.dominated if any(other.beats(plan) for other in kept))
    return replace(frontier, plans=kept, dominated=beaten).with_plans(
        filter(None, [frontier.hclp, frontier.cheapest])
    )
