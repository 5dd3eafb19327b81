"""CSV files: UTF-8 with a byte-order mark, which Excel needs to read accents."""

import codecs
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from bhclp.model.costs import Years
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.output.exports.facts import facts
from bhclp.output.exports.tables import ExportTables


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. The index is left out."""
    header = _as_text(pd.Series(table.columns)).to_frame().T
    columns = [
        pa.array(column if pd.api.types.is_numeric_dtype(column) else _as_text(column))
        for _, column in table.items()
    ]
    file = BytesIO()
    file.write(codecs.BOM_UTF8 + header.to_csv(header=False, index=False, lineterminator="\n").encode())
    body = pa.table(columns, names=list(map(str, table.columns)))
    pyarrow.csv.write_csv(body, file, pyarrow.csv.WriteOptions(include_header=False))
    return file.getvalue()


def frontier_csv(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    return csv_bytes(ExportTables(frontier, plan, names, years).plans())


def facilities_csv(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    return csv_bytes(ExportTables(frontier, plan, names, years).facilities())


def places_csv(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    return csv_bytes(ExportTables(frontier, plan, names, years).places())


def regions_csv(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    """Only a header where the study has no regions."""
    return csv_bytes(ExportTables(frontier, plan, names, years).regions())


def csv_zip(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    """Every table, and the settings that they rest on."""
    tables = ExportTables(frontier, plan, names, years)
    known = facts(frontier, plan, names)
    settings = [(section, fact.label, fact.value) for section, part in known.items() for fact in part]
    contents = {
        "settings": pd.DataFrame(settings, columns=["section", "item", "value"]),
        "frontier": tables.plans(),
        "facilities": tables.facilities(),
        "places": tables.places(),
    }
    if frontier.study.places.regions is not None:
        contents["regions"] = tables.regions()
    if tables.schedule is not None:
        contents["years"] = tables.schedule.years
    file = BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, table in contents.items():
            archive.writestr(f"{name}.csv", csv_bytes(table))
    return file.getvalue()


def _as_text(column: pd.Series) -> pd.Series:
    text = column.astype("str")
    # A negative whole number is no formula, and as an id it must still match when it is read back.
    risky = text.str.match(r"\s*[=+\-@]") & ~text.str.fullmatch(r"-[0-9]+")
    return text.mask(risky, "'" + text) if risky.any() else text
