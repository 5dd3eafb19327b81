"""The Excel workbook: its sheets, and each column's heading and number format."""

from io import BytesIO
from typing import Any, NamedTuple

import xlsxwriter

from bhclp.analysis.capacity import knows_capacities, overstates
from bhclp.language import capital, tr
from bhclp.model.costs import Years
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, unit_name
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import terms
from bhclp.output.exports.extras import NO_EXTRAS, Extras
from bhclp.output.exports.facts import GUARANTEE, Fact, facts, people_title, share_title
from bhclp.output.exports.sheet_rows import Body, with_bodies
from bhclp.output.exports.tables import ExportTables
from bhclp.output.findings import chosen_ones, shows_whole
from bhclp.output.marks import in_words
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
    contents = {tr("Frontier"): tables.plans(), tr("Facilities"): in_words(tables.facilities())}
    by_region = frontier.study.places.regions is not None
    if extras.with_places:
        contents[tr("Places")] = tables.places().drop(columns=[] if by_region else "region")
    if by_region:
        contents[tr("Regions")] = tables.regions()
    if tables.schedule is not None:
        contents[tr("Years")] = tables.schedule.years
    if extras.conditions:
        contents[tr("Conditions")] = tables.conditions(extras.conditions)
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
    sheet = book.add_worksheet(tr("Settings"))
    sheet.set_column(0, 1, 56)
    cell = {"align": "left", "valign": "top", "text_wrap": True}
    row = 0
    for title, part in sections.items():
        sheet.write_row(row, 0, [title, ""], book.add_format(_HEADING))
        for line, (label, value, is_share, _) in enumerate(part, row + 1):
            sheet.write_string(line, 0, str(label), book.add_format(cell))
            if isinstance(value, str):
                sheet.write_string(line, 1, str(value), book.add_format(cell))
            else:
                number_format = _SHARE if is_share else "#,##0.0#####" if value % 1 else _WHOLE
                sheet.write_number(line, 1, value, book.add_format({**cell, "num_format": number_format}))
        row += len(part) + 2


def _lay_out(book: Any, sheet: Any, columns: list[_Column], styles: list[Any], rows: int) -> None:
    """Write all of a sheet but its rows."""
    for index, column in enumerate(columns):
        sheet.set_column(index, index, column.width, styles[index])
        heading = capital(column.heading)
        sheet.write_string(0, index, heading, book.add_format(_HEADING))
    sheet.set_row(0, 64)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows, len(columns) - 1)


def _money_columns(settings: Settings) -> dict[str, _Column]:
    headings = {"cost": tr("Cost"), "cost_per_person": tr("Cost for each person added to its own service")}
    headings |= {"money": tr("Money for the year"), "spent": tr("Spent"), "carried_over": tr("Carried over")}
    columns = {
        name: _Column(in_currency(heading, settings), _MONEY, 18) for name, heading in headings.items()
    }
    return columns | {"year": _Column(tr("Year"), "0", 8)}


def _columns(study: Study, settings: Settings, names: Names) -> dict[str, _Column]:
    by_reach, limited, both = (
        overstates(study, settings),
        knows_capacities(study, settings),
        tr("both services"),
    )
    people = _WHOLE if study.places.scale == 1 or shows_whole(study.places) else _DECIMAL
    columns = {
        "plan": _Column(tr("Plan on the frontier"), "0", 11),
        "chosen": _Column(tr("Chosen"), width=10),
        "follows_settings": _Column(tr("Follows the settings"), width=11),
        "both_covered": _Column(people_title(both, by_reach), people),
        "both_share": _Column(share_title(both, by_reach), _SHARE),
        "gem": _Column(tr("Efficiency (GEM; 1 if no plan found beats it)"), "0.000000"),
        "supported": _Column(tr("Supported (best found for some weighting of the two services)"), width=22),
        "proven": _Column(tr("Proven that no plan beats it")),
        "guarantee": _Column(str(GUARANTEE), "0.000%", 18),
        "shortlist_guarantee": _Column(
            tr("No plan of shortlisted sites improves both coverages by more than"), "0.000%", 24
        ),
        "action": _Column(tr("Action"), width=10),
        "units": _Column(tr("Units that the plan opens"), "0", 11),
        "id": _Column(tr("Id"), width=14),
        "name": _Column(tr("Name"), width=30),
        "level": _Column(tr("Level"), "0", 8),
        "status": _Column(tr("Status"), width=12),
        "kind": _Column(tr("Kind")),
        "region": _Column(tr("Region"), width=24),
        "condition": _Column(tr("Condition"), width=24),
        "places": _Column(tr("Places"), _WHOLE, 11),
        "population": _Column(tr("Population"), people),
        "lon": _Column(tr("Longitude"), "0.00000", 12),
        "lat": _Column(tr("Latitude"), "0.00000", 12),
        "x": _Column("X", "General", 12),
        "y": _Column("Y", "General", 12),
    }
    for level in LEVELS:
        key, services = f"level{level}", names.services(level)
        nearest = (
            tr("nearest {clinic} or {hospital}", clinic=names.one(1), hospital=names.one(2))
            if level == 1
            else tr("nearest {hospital}", hospital=names.one(2))
        )
        facilities = chosen_ones(study, names, level)
        has = (
            tr("Within reach of {services}", services=services)
            if limited
            else tr("Has {services}", services=services)
        )
        columns |= {
            f"{key}_covered": _Column(people_title(services, by_reach), people),
            f"{key}_share": _Column(share_title(services, by_reach), _SHARE),
            f"{key}_weighted": _Column(terms.objective_title(study, settings, names, level), _DECIMAL),
            f"{key}_served": _Column(
                tr("People who can be served with {services}", services=services), people
            ),
            f"{key}_within_reach": _Column(
                tr("People within reach of {services}", services=services), people
            ),
            f"{key}_capacity": _Column(
                tr("Capacity for {services} (blank for no limit)", services=services), people
            ),
            f"{key}_full": _Column(tr("More room here would give more people {services}", services=services)),
            f"{key}_count": _Column(
                tr("{facilities}, and units added to existing ones", facilities=facilities)
                if settings.within_capacity
                else facilities,
                _WHOLE,
                12,
            ),
            f"{key}_sites": _Column(tr("Ids of {facilities}", facilities=facilities), width=50),
            f"{key}_nearest_people": _Column(
                tr("People for whom it is the {nearest}", nearest=nearest), people, 20
            ),
            f"{key}_lost_without": _Column(
                tr("People who would be out of reach of {services} without it", services=services)
                if limited
                else tr("People who would lose {services} without it", services=services),
                people,
                20,
            ),
            f"{key}_added": _Column(
                tr("People that it adds to {services} (negative if they lose them)", services=services),
                people,
                22,
            ),
            f"{key}_today_share": _Column(tr("{title} today", title=share_title(services, by_reach)), _SHARE),
            f"{key}_losing": _Column(tr("People who would lose {services}", services=services), people),
            f"{key}_mean_travel": _Column(
                tr("Mean travel to the {nearest} ({unit})", nearest=nearest, unit=unit_name(study.unit)),
                _DECIMAL,
                18,
            ),
            f"{key}_unreachable": _Column(tr("People with no way to {services}", services=services), people),
            f"had_{key}": _Column(tr("{title} today", title=has), width=12),
            f"gets_{key}": _Column(has, width=12),
            f"nearest_{key}_id": _Column(tr("Id of the {nearest}", nearest=nearest)),
            f"nearest_{key}_name": _Column(nearest, width=30),
            f"nearest_{key}_distance": _Column(
                tr("Distance to the {nearest} ({unit})", nearest=nearest, unit=unit_name(study.unit)),
                _DECIMAL,
                18,
            ),
        }
    return columns
