"""One HTML file for a meeting. It needs no internet, and prints on A4."""

from jinja2 import Environment

from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Status
from bhclp.output import words
from bhclp.output.exports.tables import Fact, Tables
from bhclp.output.frontier_chart import frontier_chart
from bhclp.output.maps import plan_scene
from bhclp.output.maps.page import ASSETS
from bhclp.output.maps.page import page as map_page

Table = tuple[list[str], int, list[list[str]]]  # headings, the first column of numbers, rows


def briefing(frontier: Frontier, plan: Plan, names: Names) -> bytes:
    study, settings, total = frontier.study, frontier.settings, frontier.study.places.total
    tables = Tables(frontier, plan, names)
    findings = [words.standing(frontier, plan, names), words.assurance(frontier, plan)]
    if (study.sites.status == Status.EXISTING).any():
        gain = words.trade_off(study.places, plan, evaluate(study, settings), names)
        findings.insert(0, f"Compared with today: {gain}.")
    stopped = [] if frontier.complete else ["The search was stopped early, so better plans may exist."]
    chart = frontier_chart(frontier, plan, names).to_html(full_html=False, config={"displayModeBar": False})
    drawn = map_page(study, plan_scene(study, settings, plan, names), tiles=False) if study.drawable else ""
    template = Environment(autoescape=True).from_string((ASSETS / "briefing.html").read_text("utf-8"))
    page = template.render(
        title=f"Siting plan: {study.name}" if study.name else "Siting plan",
        summary=f"This plan builds {words.plan_mix(names, plan)}, for {words.number(total)} people in all.",
        figures=[
            (label, words.percent(people, total), words.number(people))
            for label, people in words.headline_figures(plan, names).items()
        ],
        findings=findings,
        cautions=stopped + words.cautions(frontier, names),
        map=drawn,
        chart=chart,
        tables={
            "Facilities": _facilities(tables, names),
            "Regions, the worst served first": _regions(tables, names),
            "Assumptions": _assumptions(tables),
        },
        credit=study.credit,
    )
    return page.encode()


def _facilities(tables: Tables, names: Names) -> Table:
    lost = [f"Would lose {words.service(names, level)} without it" for level in LEVELS]
    rows = [
        [row["name"], row["id"], row["kind"], row["status"]]
        + [words.number(row[f"level{level}_lost_without"]) for level in LEVELS]
        for row in tables.facilities().sort_values("level", ascending=False, kind="stable").to_dict("records")
    ]
    return ["Site", "Id", "Kind", "Status", *lost], 4, rows


def _regions(tables: Tables, names: Names) -> Table:
    rows = [
        [row["region"], words.number(row["population"])]
        + [words.percent(row[f"level{level}_covered"], row["population"]) for level in LEVELS]
        for row in tables.regions().to_dict("records")
    ]
    return ["Region", "People", *(f"With {words.service(names, level)}" for level in LEVELS)], 1, rows


def _assumptions(tables: Tables) -> Table:
    def shown(fact: Fact) -> str:
        return fact.value if isinstance(fact.value, str) else words.number(fact.value)

    facts = tables.facts()
    rows = [
        [fact.label, shown(fact)] for section in ("Data", "Settings", "Search") for fact in facts[section]
    ]
    return ["Item", "Value"], 2, rows
