"""The briefing as a Word file, in Word's own styles so that a ministry's template can take it over."""

import re
from io import BytesIO
from typing import Any

import numpy as np
from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from bhclp.language import current_locale, tr
from bhclp.model.names import without_overrides
from bhclp.output.exports.briefing.content import CAPTIONS, Content, rest_of_list
from bhclp.output.exports.briefing.fitting import WHOLE_PAGE, listings, map_height, numbers_in
from bhclp.output.exports.briefing.pictures import map_picture
from bhclp.output.exports.briefing.tables import BriefingTable

_WIDTH_MM, _MAP_MM = 182, 108
_LETTER_MM, _MARGIN_MM = 1.85, 2  # in the widest font that may stand in for ours
_MM_A_PIXEL = 25.4 / 96
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_INK, _WARNING = RGBColor(0x1D, 0x27, 0x33), RGBColor(0xA8, 0x32, 0x00)
_SMALL, _CELL = "Small Print", "Table Text"
_SIZES = {"Normal": 10, "Title": 17, "Heading 1": 14, "Heading 2": 11, _SMALL: 8.5, _CELL: 8}


def as_docx(content: Content, chart: bytes) -> bytes:
    document = _blank(content.title)
    _first_page(document, content)
    heading = document.add_heading(str(CAPTIONS.chart), 2)
    heading.paragraph_format.page_break_before = True
    _write(
        document,
        str(CAPTIONS.chart_note),
    )
    _picture(document.add_paragraph(), chart, _WIDTH_MM, tr("Plans by their coverage at the two levels"))
    for title, text in content.premises.items():
        _write(document, text, _SMALL, lead=f"{title}. ")
    _tables(document, content.tables)
    if content.map is not None and any(
        listing.more for listing in listings(content.sites, map_height(content))
    ):
        document.add_heading(str(CAPTIONS.large_map), 2)
        picture = map_picture(content.map(numbers_in(content.sites)), _WIDTH_MM, WHOLE_PAGE * _MM_A_PIXEL)
        _picture(document.add_paragraph(), picture, _WIDTH_MM, str(CAPTIONS.large_map_note))
    _tables(document, content.facilities)
    document.add_heading(str(CAPTIONS.annex), 1).paragraph_format.page_break_before = True
    _tables(document, content.annex)
    _write(document, content.closing, _SMALL)
    file = BytesIO()
    document.save(file)
    return file.getvalue()


def _blank(title: str) -> Any:
    document = Document()
    about, section = document.core_properties, document.sections[0]
    about.title, about.author, about.comments = _clean(title), "", ""
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm((210 - _WIDTH_MM) / 2)
    section.top_margin = section.bottom_margin = Mm(13)
    about.language = current_locale().replace("_", "-")
    for default in document.styles.element.iter(qn("w:lang")):  # for the spelling check
        default.set(qn("w:val"), about.language)
    for name, size in _SIZES.items():
        style: Any = document.styles.add_style(name, 1) if name in (_SMALL, _CELL) else document.styles[name]
        style.font.size, style.font.name, style.font.color.rgb = Pt(size), "Calibri", _INK
        style.paragraph_format.space_after = Pt(1 if name == _CELL else 4)
        style.paragraph_format.line_spacing = 1
    return document


def _first_page(document: Any, content: Content) -> None:
    document.add_heading(_clean(content.title), 0)
    if content.breach:
        _write(document, "", lead=content.breach).runs[0].font.color.rgb = _WARNING
    _write(document, "", lead=content.decision).runs[0].font.size = Pt(11)
    _write(document, content.outcome)
    boxes = document.add_table(1, 3, "Table Grid").rows[0].cells
    for cell, (label, share, people, today, note) in zip(boxes, content.figures, strict=True):
        _fill(cell, label)
        _write(cell, f"  {today}" * bool(today), _CELL, lead=share).runs[0].font.size = Pt(15)
        for line in filter(None, (people, note)):
            _write(cell, line, _CELL)
    document.add_paragraph(style=_CELL)
    for caution in content.cautions:
        _write(document, caution, _SMALL).runs[-1].font.color.rgb = _WARNING
    _map_and_sites(document, content)
    for heading, text in content.answers.items():
        _write(document, text, _SMALL, lead=f"{heading}. ")
    _write(document, content.assurance, _SMALL)


def _map_and_sites(document: Any, content: Content) -> None:
    height, widths = (
        map_height(content),
        [_MAP_MM + 4, _WIDTH_MM - _MAP_MM - 4] if content.map else [_WIDTH_MM],
    )
    cells, sites = (
        _grid(document.add_table(0, len(widths)), widths).add_row().cells,
        listings(content.sites, height),
    )
    if content.map is not None:
        picture = map_picture(
            content.map(numbers_in(site.group for site in sites)), _MAP_MM, height * _MM_A_PIXEL
        )
        _picture(cells[0].paragraphs[0], picture, _MAP_MM, str(CAPTIONS.map))
    if not sites:
        return
    listed = _grid(cells[-1].add_table(0, 2), [widths[-1] - 24, 22])
    for group, more in sites:
        rows = [(f"({number}) {name}", people) for number, name, people in group.rows]
        rest = [(rest_of_list(more), "")] * bool(more)
        for number, (name, people) in enumerate([(group.heading, group.figure), *rows, *rest]):
            left, right = listed.add_row().cells
            _fill(left, name, bold=number == 0)
            _fill(right, people).alignment = WD_ALIGN_PARAGRAPH.RIGHT
    empty = cells[-1].paragraphs[0]._element
    empty.getparent().remove(empty)


def _tables(document: Any, tables: dict[str, BriefingTable]) -> None:
    for heading, table in tables.items():
        if table.rows:
            document.add_heading(_clean(heading), 2)
            if table.note:
                _write(document, table.note, _SMALL).paragraph_format.keep_with_next = True
            _table(document, table)


def _table(document: Any, table: BriefingTable) -> None:
    """Each column has room for its longest word, and the longer texts share what is left."""
    columns = list(zip(*filter(None, [table.headings, *table.rows]), strict=True))
    least = np.array(
        [max(len(word) for text in column for word in text.split() or [""]) for column in columns]
    )
    least = 2 * _MARGIN_MM + _LETTER_MM * least.clip(2, 16)
    wanted = (
        np.array([min(60, max(map(len, column))) for column in zip(*table.rows, strict=True)]) * _LETTER_MM
    )
    wanted = np.maximum(wanted - least, 1)
    widths = least + max(0, _WIDTH_MM - least.sum()) * wanted / wanted.sum()
    grid = _grid(document.add_table(0, len(widths), "Table Grid"), widths * _WIDTH_MM / widths.sum())
    for texts in filter(None, [table.headings, *table.rows]):
        row, is_heading = grid.add_row(), texts is table.headings
        for flag in ("w:cantSplit", "w:tblHeader")[: 1 + is_heading]:
            row._tr.get_or_add_trPr().append(OxmlElement(flag))
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = _fill(cell, text, is_heading)
            if column >= table.first_number:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _grid(grid: Any, widths: Any) -> Any:
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Mm(width)
    return grid


def _fill(cell: Any, text: str, bold: bool = False) -> Any:
    paragraph = cell.paragraphs[0]
    paragraph._p.style = _CELL.replace(" ", "")  # by its id, since a search by name for each cell is slow
    paragraph.add_run(_clean(text)).bold = bold or None
    return paragraph


def _write(parent: Any, text: str, style: str | None = None, lead: str = "") -> Any:
    paragraph = parent.add_paragraph(style=style)
    if lead:
        paragraph.add_run(_clean(lead)).bold = True
    if text:
        paragraph.add_run(_clean(text))
    return paragraph


def _picture(paragraph: Any, picture: bytes, width: float, description: str) -> None:
    shape = paragraph.add_run().add_picture(BytesIO(picture), Mm(width))
    shape._inline.find(qn("wp:docPr")).set("descr", description)


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", without_overrides(text))
