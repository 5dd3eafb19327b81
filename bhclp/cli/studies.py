"""From flags to a study with its rules, and to settings."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

from bhclp.analysis.equity import favouring_worst_served
from bhclp.analysis.spatial.nearby import circle_around
from bhclp.cli.flags import ON_FOOT, SETTINGS, WORST_SERVED, flag
from bhclp.model.capacities import Capacities
from bhclp.model.conditions import Condition
from bhclp.model.costs import Costs
from bhclp.model.errors import InputError
from bhclp.model.priorities import Priorities
from bhclp.model.rules import ANYWHERE, KEEP, UPGRADE, Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.reading import (
    ROLES,
    Choices,
    Files,
    Question,
    Reading,
    propose_settings,
    read_cost_factors,
    read_files,
    uploads_at,
)
from bhclp.reading.choices import entries_text
from bhclp.reading.parts.site_details import region_key
from bhclp.reading.regions.figures import WEIGHT, read_region_figures
from bhclp.reading.travel.other import condition_from, on_foot

_RADII = ("r1", "t1", "r2")


def reading_of(args: argparse.Namespace) -> Reading:
    with _naming_flags():
        return read_files(*_inputs(args))


def _inputs(args: argparse.Namespace) -> tuple[Files, Choices]:
    choices = Choices(**{choice.name: getattr(args, choice.name) for choice in fields(Choices)})
    return Files(**{role: uploads_at(getattr(args, role)) for role in ROLES}), choices


def conditions_of(args: argparse.Namespace, study: Study) -> tuple[Condition, ...]:
    """A saved scenario has no files to read again, so it takes only what can be worked out."""
    found: dict[str, Condition] = {}
    for text in args.condition:
        name, _, how = map(str.strip, text.partition("="))
        if not how:
            raise InputError(f"--condition needs a name and what changes, such as Rains=1.5, not {text}.")
        if name in found:
            raise InputError(f"Two conditions are called {name}.")
        files, choices = _inputs(args) if "demand" in args else (None, Choices())
        if re.fullmatch(r"-?\d*[.,]?\d+", how):
            found[name] = Condition(name, float(how.replace(",", ".")))
        elif how == ON_FOOT:
            found[name] = on_foot(study, name, files, choices)
        elif files is None:
            raise InputError("A condition from another file needs the study's own files. Use bhclp solve.")
        else:
            found[name] = condition_from(study, name, uploads_at(how), files, choices)
    return tuple(found.values())


def planned_for(args: argparse.Namespace, conditions: Sequence[Condition]) -> Condition | None:
    found = [condition for condition in conditions if condition.name == args.plan_for]
    if args.plan_for is not None and not found:
        raise InputError(
            f'No condition is called {args.plan_for}. Give it, as in --condition "{args.plan_for}=1.5".'
        )
    return found[0] if found else None


def priorities_of(args: argparse.Namespace, study: Study, settings: Settings) -> Priorities | None:
    if args.priorities is None:
        return None
    if args.priorities == WORST_SERVED:
        return Priorities(favouring_worst_served(study, settings))
    return Priorities(read_region_figures(uploads_at(args.priorities), study, WEIGHT)[WEIGHT])


def study_of(args: argparse.Namespace) -> Study:
    rules, reading = _rules(args), reading_of(args)
    with _naming_flags():
        study = reading.study
    for warning in reading.report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    known = {region_key(name): name for name in study.surroundings.regions[0]} if args.exclude_region else {}
    regions = tuple(known.get(region_key(name), name) for name in args.exclude_region)
    circles = tuple(circle_around(study, *circle) for circle in args.exclude_around)
    return study.with_rules(replace(rules, excluded_regions=regions, excluded_circles=circles))


def _rules(args: argparse.Namespace) -> Rules:
    small, large = (KEEP if args.keep in (level, "both") else ANYWHERE for level in "12")
    if args.upgrade and large == KEEP:
        raise InputError("--upgrade adds level-2 facilities, and --keep 2 adds none. Give one of the two.")
    return Rules(
        (small, UPGRADE if args.upgrade else large), args.min_town, args.per_region, args.upgrade_types
    )


def terms_of(args: argparse.Namespace, study: Study | None = None) -> dict[str, Any]:
    """Costs, the target and capacities, as settings. Without the study, only what needs no reading."""
    capacity = {"capacities": Capacities(*args.capacity or ()), "within_capacity": args.within_capacity}
    by_site = args.sites_cost or args.sites_cost1 or args.sites_cost2
    if args.costs is None and not by_site:
        for name in ("budget", "target", "cost_factors", "years", "expansion_costs"):
            if getattr(args, name, None) not in (None, (None, None)):
                raise InputError(f"{flag(name)} needs what facilities cost. Give --costs CLINIC,HOSPITAL.")
        return capacity
    factors = read_cost_factors(uploads_at(args.cost_factors), study) if study and args.cost_factors else {}
    small, large = args.expansion_costs
    costs = replace(
        Costs(*args.costs or ()), currency=args.currency, factors=factors, expansion1=small, expansion2=large
    )
    return {"costs": costs, "target": args.target, **capacity}


def proposals(args: argparse.Namespace, study: Study) -> dict[str, Any]:
    """Announce and return the settings that were not given. Reaches keep in order with the others."""
    given = {name: value for name in SETTINGS if (value := getattr(args, name)) is not None}
    needed = _RADII if "budget" in given or args.target is not None else (*_RADII, "p", "q")
    if given.keys() >= set(needed):
        return {}
    usual = propose_settings(study).as_record()
    for name in "pq" if study.rules else ():  # so that a rule which leaves no site is priced, and not hidden
        usual[name] = max(1, usual[name])
    proposed = {name: usual[name] for name in needed if name not in given}
    for position, name in enumerate(_RADII):
        for other in (radius for radius in _RADII if radius in given and name in proposed):
            values = given[other] if isinstance(given[other], list) else [given[other]]
            if _RADII.index(other) < position and proposed[name] < max(values):
                proposed[name] = float(f"{max(values) * usual[name] / usual[other]:.2g}")
            elif _RADII.index(other) > position and proposed[name] > min(values):
                proposed[name] = float(f"{min(values) * usual[name] / usual[other]:.2g}")
    unit = f" Reaches are in {study.unit}." if proposed.keys() & set(_RADII) else ""
    print(f"Proposed, since they were not given: {as_flags(proposed)}.{unit}", file=sys.stderr)
    return proposed


def as_flags(settings: dict[str, Any]) -> str:
    return " ".join(f"{flag(name)} {value:.10g}" for name, value in settings.items())


@contextmanager
def _naming_flags() -> Iterator[None]:
    try:
        yield
    except Question as question:
        raise InputError(f"{question} {_how_to_answer(question)}") from None


def _how_to_answer(question: Question) -> str:
    options = [option.strip("()") for option in question.options if option != "stop"]
    if unsettled := [entry.value for entry in question.asked.entries if not entry.taken_as]:
        example = entries_text(dict.fromkeys(unsettled[:2], options[0] if options else 1))
        rest = f' "*={options[-1]}" settles all the others.' if options and len(unsettled) > 2 else ""
        return f'Use {flag(question.field)} "{example}", where each may be {" or ".join(options)}.{rest}'
    if question.asked.open_ended:
        return f"Use {flag(question.field)}, for example with {' or '.join(options[:3])}."
    return f"Use {flag(question.field)} {'|'.join(options) if len(options) <= 4 else 'NAME'}."
