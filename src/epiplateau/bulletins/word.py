"""The bulletin as a Word document: real headings, text and tables, with the charts as pictures."""

import io
import re
from collections.abc import Iterable, Sequence

import docx
from docx.document import Document
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell as Box
from docx.text.paragraph import Paragraph

from epiplateau.base import engine, style
from epiplateau.bulletins.content import Page, Section
from epiplateau.bulletins.parts import Cell, Pair, Picture, Table
from epiplateau.reading.cells.table import printable

#: A4, in millimetres, and the size of a chart's pixel at which two charts fit side by side.
PAPER, MARGIN, PIXEL = (210, 297), 15, 0.25
TEXT_WIDTH = PAPER[0] - 2 * MARGIN
#: Pictures have three dots to a pixel, which is 300 an inch.
SHARPNESS = 3
_STYLES = {
    "Normal": (10, style.INK, 0), "Title": (20, style.INK, 0), "Caption": (8, style.SLATE, 2),
    "Heading 1": (15, style.INK, 10), "Heading 2": (11.5, "#005A8C", 9), "Heading 3": (9.5, style.INK, 6),
}  # fmt: skip
_FILLS = {"alert": "FBE3D6", "watch": "FDF0D2"}
#: The widths of columns, relative to one that is not named.
_COLUMN_WIDTHS = {
    "Series": 1.75,
    "Newest week": 1.35,
    "Trend": 1.75,
    "Intensity": 1.25,
    "Recent weeks": 1.7,
    "Next week": 1.6,
    "Over 4 weeks": 1.35,
}


def as_docx(page: Page) -> bytes:
    """The content of the file."""
    document = _blank(page.title)
    document.add_heading(printable(page.title), 0)
    document.add_paragraph(page.dated)
    _table(document, page.table, TEXT_WIDTH, [section.error for section in page.sections])
    document.add_paragraph(page.key, "Caption")
    _add(document, page.text)
    document.add_heading("In brief", 2)
    for section in (section for section in page.sections if section.heading):
        _led(document, f"{section.name}. {section.heading}.", section.brief)
    if page.changed:
        document.add_heading(page.changed, 2)
        for section in (section for section in page.sections if section.change):
            _led(document, f"{section.name}.", [section.change])
    for section in page.sections:
        _section(document, section)
    document.add_heading("How the files were read", 1)
    for section in (section for section in page.sections if section.notes):
        _led(document, f"{section.name}.", section.notes).style = "Caption"
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank(title: str) -> Document:
    document = docx.Document()
    about, paper = document.core_properties, document.sections[0]
    about.title, about.author, about.comments = printable(title)[:200], "", ""
    paper.page_width, paper.page_height = map(Mm, PAPER)
    paper.left_margin = paper.right_margin = paper.top_margin = paper.bottom_margin = Mm(MARGIN)
    for name, (size, colour, above) in _STYLES.items():
        font, form = document.styles[name].font, document.styles[name].paragraph_format
        font.element.get_or_add_rPr()._remove_rFonts()  # or the theme's font would win
        font.name, font.size, font.bold = "Arial", Pt(size), name not in ("Normal", "Caption")
        font.color.rgb = RGBColor.from_string(colour[1:])
        form.space_before, form.space_after, form.line_spacing = Pt(above), Pt(4), 1.05
    return document


def _add(document: Document, paragraphs: Iterable[str], kind: str | None = None) -> None:
    for text in paragraphs:
        document.add_paragraph(printable(text), kind)


def _led(document: Document, lead: str, sentences: Sequence[str]) -> Paragraph:
    paragraph = document.add_paragraph()
    paragraph.add_run(printable(lead)).bold = True
    paragraph.add_run(printable(" " + " ".join(sentences)))
    return paragraph


def _section(document: Document, section: Section) -> None:
    if section.error and not section.text:
        return
    document.add_heading(printable(section.name), 1).paragraph_format.page_break_before = not section.error
    _add(document, filter(None, [section.subject]), "Caption")
    _add(document, filter(None, [section.heading]), "Heading 2")
    _add(document, section.text)
    _add(document, section.summary, "List Bullet")
    _add(document, ["What changed"] * bool(section.changes), "Heading 2")
    _add(document, section.changes, "List Bullet")
    for pair in section.pairs:
        _pair(document, pair)


def _pair(document: Document, pair: Pair) -> None:
    _add(document, filter(None, [pair.heading]), "Heading 2")
    row = document.add_table(1, 2).rows[0]
    row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    for box, parts in zip(row.cells, (pair.left, pair.right), strict=True):
        for index, part in enumerate(parts):
            title = box.add_paragraph() if index else box.paragraphs[0]
            title.text, title.style = printable(part.title), "Heading 3"
            title.paragraph_format.keep_with_next = False  # in a table, that would chain the rows
            if isinstance(part, Table):
                _table(box, part, TEXT_WIDTH // 2 - 5)
            else:
                _draw(box.add_paragraph(), part)
                box.add_paragraph(printable(part.caption), "Caption")


def _table(within: Document | Box, table: Table, width: int, errors: Sequence[str] = ()) -> None:
    headings = table.headings
    grid = within.add_table(len(table.rows) + 1, len(headings))
    grid.autofit, borders = False, OxmlElement("w:tblBorders")
    line = {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): style.GREY[1:]}
    borders.extend(OxmlElement(f"w:{edge}", line) for edge in ("bottom", "insideH"))
    grid._tbl.tblPr.insert_element_before(borders, "w:tblLayout", "w:tblLook")
    shares = [_COLUMN_WIDTHS.get(heading, 1.1 if index else 1.7) for index, heading in enumerate(headings)]
    for column, heading, share in zip(grid.columns, headings, shares, strict=True):
        column.width = Mm(width * share / sum(shares))
        cells = [Cell(under=heading), *(row.get(heading, Cell()) for row in table.rows)]
        for box, cell in zip(column.cells, cells, strict=True):
            box.width = column.width
            if cell:
                _fill(box, cell, bold=heading in ("Series", "Newest week"))
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    for row, error in zip(grid.rows[1:], errors, strict=False):
        if error:
            _fill(row.cells[1].merge(row.cells[-1]), Cell(" ", error, "alert"))


def _fill(box: Box, cell: Cell, *, bold: bool = False) -> None:
    paragraph = box.paragraphs[0]
    paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(1.5)
    text = paragraph.add_run(printable(cell.text))
    under = paragraph.add_run(
        "\n" * bool(cell.text and cell.under) + "\n".join(map(printable, cell.under.split("\n")))
    )
    text.font.size, text.bold = Pt(9), bold
    under.font.size, under.font.color.rgb = Pt(7.5), RGBColor.from_string(style.SLATE[1:])
    if cell.picture:
        _draw(paragraph, cell.picture)
    if fill := _FILLS.get(cell.tone):
        box._tc.get_or_add_tcPr().append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): fill}))


def _draw(paragraph: Paragraph, picture: Picture) -> None:
    if size := re.search(rb'width="([\d.]+)"', picture.svg):
        png = engine.call("svg_to_png", picture.svg.decode(), scale=SHARPNESS)
        width = Mm(min(PIXEL * float(size[1]), TEXT_WIDTH / 2 - 4))
        shape = paragraph.add_run().add_picture(io.BytesIO(png), width)
        shape._inline.docPr.set("descr", printable(picture.title))
