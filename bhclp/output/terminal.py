"""What the command line prints: tables for people, and records for programs."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS
from bhclp.output import words
from bhclp.reading import Report

_ROWS_SHOWN = 10
_PLANS_SHOWN = 100


def flag(field: str) -> str:
    return ("-" if field in ("p", "q") else "--") + field.replace("_", "-")


def _as_flags(settings: Settings) -> str:
    return " ".join(f"{flag(name)} {value:.10g}" for name, value in asdict(settings).items())


def describe_reading(report: Report, proposed: Settings | None) -> str:
    sections = {
        "Read as": [f"{d.label:<29} {d.value:<30} {flag(d.field)}" for d in report.decisions],
        "Warnings": list(report.warnings),
        "Notes": list(report.notes),
        "Settings to start from": [] if proposed is None else [_as_flags(proposed)],
    }
    for title, rows, line in (
        ("Left out", report.left_out, "{file}, row {row}: {reason}: {content:.70}"),
        ("Hard to reach", report.stranded, "{kind} {id}: {problem}"),
    ):
        sections[title] = [line.format(**row) for row in rows.head(_ROWS_SHOWN).to_dict("records")]
        if len(rows) > _ROWS_SHOWN:
            sections[title].append(f"and {len(rows) - _ROWS_SHOWN:,} more, which --json lists")
    blocks = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([f"{report.rows:,} places, {words.number(report.total_population)} people", *blocks])


def frontier_record(frontier: Frontier) -> dict[str, Any]:
    flags = zip(frontier, frontier.supported.tolist(), frontier.proven.tolist(), strict=True)
    return {
        **asdict(frontier.settings),
        "method": frontier.method,
        "unit": frontier.study.unit,
        "total_population": frontier.study.places.total,
        "solve_seconds": frontier.seconds,
        "complete": frontier.complete,
        "exact": frontier.exact,
        "bounds": [bound._asdict() for bound in frontier.bounds],
        "plans": [
            {
                **asdict(plan),
                "supported": supported,
                "proven": proven,
                "guarantee": _guarantee(frontier, plan),
            }
            for plan, supported, proven in flags
        ],
        "hclp": frontier.hclp and {**asdict(frontier.hclp), "upper": frontier.hclp_upper},
    }


def _guarantee(frontier: Frontier, plan: Plan) -> float | None:
    guarantee = frontier.guarantee(plan)
    return guarantee if guarantee < float("inf") else None


def describe_frontier(frontier: Frontier, chosen: Plan, names: Names) -> str:
    study, step = frontier.study, 1 + (len(frontier) - 1) // _PLANS_SHOWN
    rows = []
    for index, plan in enumerate(frontier):
        if index % step == 0 or plan in (chosen, frontier.best(1)):
            guarantee = _guarantee(frontier, plan)
            within = "" if guarantee is None else words.percent_at_most(guarantee)
            rows.append(
                {
                    "Plan": f"{'> ' * (plan == chosen)}{index + 1}",
                    **{k: _with_share(frontier, n) for k, n in words.headline_figures(plan, names).items()},
                    "Supported": "yes" if frontier.supported[index] else "no",
                    "Within": "proven" if frontier.proven[index] else within,
                }
            )
    state = "all of them, proven" if frontier.exact else "not proven to be all"
    lines = [
        f"{study.name}: {words.number(study.places.total)} people; "
        + words.settings_line(study, frontier.settings, names),
        f"Best trade-offs: {len(frontier):,} ({state}), in {frontier.seconds:.2f} s"
        + ("" if frontier.complete else ". Stopped early."),
        "",
        pd.DataFrame(rows).to_string(index=False),
        *([f"One plan in {step} is shown; --json lists all."] if step > 1 else []),
        "",
        "Chosen plan (>)",
        *words.coverage_lines(study.places, chosen, names),
        *(
            f"New {names.many(level)}: "
            + (", ".join(study.sites.names[study.sites.rows(chosen.sites(level))]) or "none")
            for level in LEVELS
        ),
        words.assurance(frontier, chosen),
    ]
    return "\n".join(lines)


def describe_sweep(frontiers: Sequence[Frontier], names: Names) -> str:
    rows = [
        {
            **{name: f"{value:.10g}" for name, value in asdict(frontier.settings).items()},
            "Plans": len(frontier),
            **{
                f"Most with {words.service(names, k)}": _with_share(frontier, frontier.best(k).covered(k))
                for k in LEVELS
            },
            "Stopped early": "no" if frontier.complete else "yes",
        }
        for frontier in frontiers
    ]
    return pd.DataFrame(rows).to_string(index=False) if rows else "No run had finished."


def _with_share(frontier: Frontier, people: float) -> str:
    return f"{words.number(people)} ({words.percent(people, frontier.study.places.total)})"
