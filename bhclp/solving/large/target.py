"""A target on a large study: the same rounds, each of which looks for the cheapest plan that reaches it."""

from collections.abc import Iterator

import numpy as np

from bhclp.model.coverage import Mapper, Selection
from bhclp.model.evaluate import evaluate_all
from bhclp.model.frontier import Corner, Frontier
from bhclp.solving.control import Control
from bhclp.solving.large.all_sites.study_wide import AllSites
from bhclp.solving.large.coarse_to_fine import MOST_WORK, ROUNDS, STEPS, candidates_in, joined, promising
from bhclp.solving.large.rounds import Rounds
from bhclp.solving.prepare import Prepared, prepare
from bhclp.solving.problem import Problem
from bhclp.solving.target.cheapest import CheapestSearch
from bhclp.solving.target.greedy import just_reaching

_TRIES = 5, 3, 2, 3  # budgets tried in each round
_MOST_GUESSED = 3000  # facilities of a kind
_SPARE_SITES = 1.5  # times as many as a plan uses: merged places flatter it, so it will need some more
_NOTHING = np.zeros(0, np.int64)


def narrow_down_to(
    goal: Corner,
    rounds: Rounds,
    everywhere: AllSites,
    known: list[Selection],
    seed: int,
    effort: float,
    control: Control,
) -> Iterator[tuple[float, list[Selection], Selection]]:
    """Yields the fraction done, the best plans so far with the cheapest first, and sites to spare."""
    study, plans, centres = rounds.study, known, None
    for number, (round_spec, tries) in enumerate(zip(ROUNDS, _TRIES, strict=True)):
        if centres is None:
            problem = _first_problem(goal, rounds, known, round_spec.places)
        else:
            sites = rounds.sites_around(centres, round_spec.sites, round_spec.blocks)
            sites = joined([sites, everywhere.prized()]) if round_spec is ROUNDS[-1] else sites
            problem = rounds.problem(sites, round_spec.places)
        starts = [*map(problem.columns, plans[:1]), *[_NOTHING] * (centres is None)]
        search = CheapestSearch(problem, _within(problem, goal), starts, control)
        for _ in search.run(seed + number, effort, tries, 4 * MOST_WORK * round_spec.work, STEPS):
            pass
        found = [*([] if search.best is None else [search.best]), *search.near] or [problem.limits.cheapest()]
        plans = [problem.selection(columns) for columns in found]
        tightest = [search.prices.tightest(search.goal)] if search.prices.priced else []
        if number == 1:
            weight = tightest[0].weight if tightest else 0.5
            everywhere.start_pricing_near(weight, max(search.least, problem.limits.spent(found[0]) // 2))
        spare = promising(problem.with_budget(int(min(search.cost, 2**61))), tightest, _SPARE_SITES)
        yield (number + 1) / len(ROUNDS), plans, spare
        if control.stopped:
            return
        centres = joined([spare, *(candidates_in(study, plan) for plan in plans[:2])])


def _first_problem(goal: Corner, rounds: Rounds, known: list[Selection], fineness: float) -> Problem:
    """With enough sites, which a greedy plan tells."""
    while True:
        sites = joined([rounds.first_sites(), *(candidates_in(rounds.study, plan) for plan in known)])
        problem = rounds.problem(sites, fineness)
        greedy = just_reaching(problem, problem.limits.cheapest(), _within(problem, goal))
        used = np.bincount(problem.limits.kind[_NOTHING if greedy is None else greedy], minlength=2)
        small, large = np.minimum(used, _MOST_GUESSED).tolist()
        if small <= 2 * rounds.counts[0] and large <= 2 * rounds.counts[1]:
            return problem
        rounds.counts = max(small, rounds.counts[0]), max(large, rounds.counts[1])


def _within(problem: Problem, goal: Corner) -> Corner:
    """As much of it as the problem's sites can reach."""
    return Corner(*map(min, goal, problem.coverable))


def able_to_reach(goal: Corner, rounds: Rounds, sites: Selection, plan: Selection, run: Mapper) -> Prepared:
    """On all the places, with these sites and any more that the goal needs, near the people left out."""
    study, settings = rounds.study, rounds.settings
    blank = Frontier(study, settings, "", goal=goal)
    everything = joined([sites, plan])
    while not blank.reaches_goal(built := evaluate_all(study, settings, [everything], run=run)[0]):
        short = [reached < least for reached, least in zip(blank.corner_of(built), goal, strict=True)]
        more = joined([everything, rounds.sites_near_the_left_out(built, short, sum(map(len, everything)))])
        if sum(map(len, more)) == sum(map(len, everything)):
            break
        everything = more
    return prepare(study.among(candidates_in(study, everything)), settings, run)
