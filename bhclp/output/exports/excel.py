"""The Excel workbook: its sheets, and each column's heading and number format."""

from io import BytesIO
from typing import Any, NamedTuple

import xlsxwriter

from bhclp.analysis.capacity import knows_capacities, overstates
from bhclp.model.costs import Years
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import terms
from bhclp.output.exports.extras import NO_EXTRAS, Extras
from bhclp.output.exports.facts import AT_MOST, Fact, facts
from bhclp.output.exports.sheet_rows import Body, with_bodies
from bhclp.output.exports.tables import ExportTables
from bhclp.output.findings import chosen_ones, shows_whole
from bhclp.output.money import in_currency

ROWS_IN_A_SHEET = 1_048_575  # Excel's limit, less the header
_TEXT, _WHOLE, _DECIMAL, _SHARE = "@", "#,##0", "#,##0.00", "0.00%"
_MONEY = "#,##0.00####"
_HEADING = {"bold": True, "bg_color": "#E4ECF2", "text_wrap": True, "valign": "top"}


class _Column(NamedTuple):
    heading: str
    number_format: str = _TEXT
    width: int = 16


def workbook(
    frontier: Frontier, plan: Plan, names: Names, years: Years = (), extras: Extras = NO_EXTRAS
) -> bytes:
    """Sheets: Settings, Frontier, Facilities, Places (then Places 2...), Regions, Years and Conditions."""
    tables = ExportTables(frontier, plan, names, years)
    contents = {"Frontier": tables.plans(), "Facilities": tables.facilities()}
    by_region = frontier.study.places.regions is not None
    if extras.with_places:
        contents["Places"] = tables.places().drop(columns=[] if by_region else "region")
    if by_region:
        contents["Regions"] = tables.regions()
    if tables.schedule is not None:
        contents["Years"] = tables.schedule.years
    if extras.conditions:
        contents["Conditions"] = tables.conditions(extras.conditions)
    columns = _columns(frontier.study, frontier.settings, names) | _money_columns(frontier.settings)
    file, sheets = BytesIO(), []
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_facts(book, facts(frontier, plan, names))
        # One object for each format: of several alike, only the first is given its number.
        formats = {
            c.number_format: book.add_format({"num_format": c.number_format}) for c in columns.values()
        }
        for title, table in contents.items():
            for part, first in enumerate(range(0, max(len(table), 1), ROWS_IN_A_SHEET), 1):
                rows = table.iloc[first : first + ROWS_IN_A_SHEET]
                sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
                shown = [columns[name] for name in rows]
                styles = [formats[column.number_format] for column in shown]
                _lay_out(book, sheet, shown, styles, len(rows))
                sheets.append((sheet.index + 1, rows, styles))
    # Formats are numbered only once the book is closed.
    bodies = [Body(number, rows, [style.xf_index for style in styles]) for number, rows, styles in sheets]
    return with_bodies(file.getvalue(), bodies)


def _add_facts(book: Any, sections: dict[str, list[Fact]]) -> None:
    sheet = book.add_worksheet("Settings")
    sheet.set_column(0, 1, 56)
    cell = {"align": "left", "valign": "top", "text_wrap": True}
    row = 0
    for title, part in sections.items():
        sheet.write_row(row, 0, [title, ""], book.add_format(_HEADING))
        for line, (label, value, is_share) in enumerate(part, row + 1):
            sheet.write_string(line, 0, label, book.add_format(cell))
            if isinstance(value, str):
                sheet.write_string(line, 1, value, book.add_format(cell))
            else:
                number_format = _SHARE if is_share else "#,##0.0#####" if value % 1 else _WHOLE
                sheet.write_number(line, 1, value, book.add_format({**cell, "num_format": number_format}))
        row += len(part) + 2


def _lay_out(book: Any, sheet: Any, columns: list[_Column], styles: list[Any], rows: int) -> None:
    """Write all of a sheet but its rows."""
    for index, column in enumerate(columns):
        sheet.set_column(index, index, column.width, styles[index])
        heading = column.heading[:1].upper() + column.heading[1:]
        sheet.write_string(0, index, heading, book.add_format(_HEADING))
    sheet.set_row(0, 64)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows, len(columns) - 1)


def _money_columns(settings: Settings) -> dict[str, _Column]:
    headings = {"cost": "Cost", "cost_per_person": "Cost for each person added to its own service"}
    headings |= {"money": "Money for the year", "spent": "Spent", "carried_over": "Carried over"}
    columns = {
        name: _Column(in_currency(heading, settings), _MONEY, 18) for name, heading in headings.items()
    }
    return columns | {"year": _Column("Year", "0", 8)}


def _columns(study: Study, settings: Settings, names: Names) -> dict[str, _Column]:
    having = "within reach of" if overstates(study, settings) else "with"
    has, lose = (
        ("Within reach of", "be out of reach of") if knows_capacities(study, settings) else ("Has", "lose")
    )
    units = ", and units added to existing ones" * settings.within_capacity
    people = _WHOLE if study.places.scale == 1 or shows_whole(study.places) else _DECIMAL
    columns = {
        "plan": _Column("Plan on the frontier", "0", 11),
        "chosen": _Column("Chosen", width=10),
        "follows_settings": _Column("Follows the settings", width=11),
        "both_covered": _Column(f"People {having} both services", people),
        "both_share": _Column(f"Share {having} both services", _SHARE),
        "gem": _Column("Efficiency (GEM; 1 if no plan found beats it)", "0.000000"),
        "supported": _Column("Supported (best found for some weighting of the two services)", width=22),
        "proven": _Column("Proven that no plan beats it"),
        "guarantee": _Column(f"No plan {AT_MOST}", "0.000%", 18),
        "shortlist_guarantee": _Column(f"No plan of shortlisted sites {AT_MOST}", "0.000%", 24),
        "action": _Column("Action", width=10),
        "units": _Column("Units that the plan opens", "0", 11),
        "id": _Column("Id", width=14),
        "name": _Column("Name", width=30),
        "level": _Column("Level", "0", 8),
        "status": _Column("Status", width=12),
        "kind": _Column("Kind"),
        "region": _Column("Region", width=24),
        "condition": _Column("Condition", width=24),
        "places": _Column("Places", _WHOLE, 11),
        "population": _Column("Population", people),
        "lon": _Column("Longitude", "0.00000", 12),
        "lat": _Column("Latitude", "0.00000", 12),
        "x": _Column("X", "General", 12),
        "y": _Column("Y", "General", 12),
    }
    for level in LEVELS:
        key, services = f"level{level}", f"{names.one(level)} services"
        nearest = f"nearest {names.one(1)} or {names.one(2)}" if level == 1 else f"nearest {names.one(2)}"
        columns |= {
            f"{key}_covered": _Column(f"People {having} {services}", people),
            f"{key}_share": _Column(f"Share {having} {services}", _SHARE),
            f"{key}_weighted": _Column(terms.objective_title(study, settings, names, level), _DECIMAL),
            f"{key}_served": _Column(f"People who can be served with {services}", people),
            f"{key}_within_reach": _Column(f"People within reach of {services}", people),
            f"{key}_capacity": _Column(f"Capacity for {services} (blank for no limit)", people),
            f"{key}_full": _Column(f"More room here would give more people {services}"),
            f"{key}_count": _Column(chosen_ones(study, names, level) + units, _WHOLE, 12),
            f"{key}_sites": _Column(f"Ids of {chosen_ones(study, names, level)}", width=50),
            f"{key}_nearest_people": _Column(f"People for whom it is the {nearest}", people, 20),
            f"{key}_lost_without": _Column(f"People who would {lose} {services} without it", people, 20),
            f"{key}_added": _Column(
                f"People that it adds to {services} (negative if they lose them)", people, 22
            ),
            f"{key}_today_share": _Column(f"Share {having} {services} today", _SHARE),
            f"{key}_losing": _Column(f"People who would lose {services}", people),
            f"{key}_mean_travel": _Column(f"Mean travel to the {nearest} ({study.unit})", _DECIMAL, 18),
            f"{key}_unreachable": _Column(f"People with no way to {services}", people),
            f"had_{key}": _Column(f"{has} {services} today", width=12),
            f"gets_{key}": _Column(f"{has} {services}", width=12),
            f"nearest_{key}_id": _Column(f"Id of the {nearest}"),
            f"nearest_{key}_name": _Column(nearest, width=30),
            f"nearest_{key}_distance": _Column(f"Distance to the {nearest} ({study.unit})", _DECIMAL, 18),
        }
    return columns
