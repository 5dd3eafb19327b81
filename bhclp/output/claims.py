"""What is proven or guaranteed of a plan, in words that claim no more."""

import math

from bhclp.language import sentences, tr
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.study import Study
from bhclp.output.words import (
    Guarantee,
    percent_at_most,
)


def assurance(frontier: Frontier, plan: Plan, checking: bool = False) -> str:
    """What is proven about a plan, and no more. A shortlist is spoken of only beside an exact check."""
    weighted = frontier.demand.is_weighted and frontier.allows(plan)
    return sentences(
        _claims(frontier, plan, checking), tr("Coverage is weighted by the priorities here.") * weighted
    )


def _claims(frontier: Frontier, plan: Plan, checking: bool) -> str:
    if not frontier.allows(plan):
        limit = tr("the budget") if frontier.settings.in_money else tr("the counts")
        if frontier.study.rules:
            return tr(
                "This plan does not keep to {limit}, the marks or the rules, so no guarantee applies.",
                limit=limit,
            )
        return tr("This plan does not keep to {limit} or the marks, so no guarantee applies.", limit=limit)
    no_plan, claims, among = _no_plan(frontier), [], frontier.shortlisted
    if frontier.is_proven(plan):
        return tr(
            "Proven efficient: {no_plan} covers more at one level without covering less at the other.",
            no_plan=no_plan,
        )
    if among is not None and (checking or among.proofs) and among.is_proven(plan):
        claims.append(
            tr(
                "Among the {sites:,} sites that the search shortlisted, it is proven that {no_plan} covers "
                "more at one level without covering less at the other.",
                sites=frontier.sites_considered,
                no_plan=no_plan,
            )
        )
    if (found := guarantee(frontier, plan)) is not None:
        most = percent_at_most(found.fraction)
        claims.append(
            tr(
                "Guarantee: {no_plan} can beat this one’s gain over today by more than {most} for both "
                "services at once.",
                no_plan=no_plan,
                most=most,
            )
            if found.beyond_today
            else tr(
                "Guarantee: {no_plan} improves both coverages by more than {most}.",
                no_plan=no_plan,
                most=most,
            )
        )
    return " ".join(claims) or tr("Nothing is proven about this plan yet.")


def guarantee(frontier: Frontier, plan: Plan) -> Guarantee | None:
    """As it is shown. People who are covered today would only flatter it."""
    now = None if KEEP in frontier.study.rules.where else today(frontier.study, frontier.settings)
    for beyond in (now, None) if now is not None and plan.beats(now) else (None,):
        if (fraction := frontier.guarantee(plan, beyond)) < math.inf:
            return Guarantee(fraction, beyond is not None)
    return None


def _no_plan(frontier: Frontier) -> str:
    """The subject of a claim, with all that limits the claim."""
    restrictions = _restrictions(bool(frontier.study.rules), bool(frontier.study.binding_marks))
    if frontier.terms.budget is None:
        return (
            tr("no plan that keeps to {restrictions}", restrictions=restrictions)
            if restrictions
            else tr("no plan")
        )
    return (
        tr("no plan for this money that keeps to {restrictions}", restrictions=restrictions)
        if restrictions
        else tr("no plan for this money")
    )


def _restrictions(rules: bool, marks: bool) -> str:
    return ("", tr("the rules"), tr("the marks"), tr("the rules and marks"))[rules + 2 * marks]


def lifted_in(study: Study, free: Study) -> str:
    """What the first study has and the second lacks: "the rules", "the marks" or both."""
    return _restrictions(study.rules != free.rules, study.binding_marks != free.binding_marks)
