"""Reading a sheet of an Excel workbook through openpyxl, as lines for `text` to split.

Only cells with a value count: formatting, however far it reaches, adds no row and no column.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cupfilt.errors import InputError, require
from cupfilt.parsing.stored import reading
from cupfilt.parsing.text import check_text_memory
from cupfilt.runtime.language import can_set, setting
from cupfilt.runtime.limits import check_memory

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_XML_BYTES = 10
"""The memory for each byte of a workbook's parts other than sheets, which openpyxl holds whole."""
_ENDS_OF_VALUES = b"/v>", b":v>", b"/is>", b":is>"
"""The ways in which the XML of a cell's value ends, with or without the prefix of a namespace."""
_ROW_NUMBER = re.compile(rb'row\b[^>]*?\br="(\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b(?P<cell>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*<[^<>]*>)"
    rb"\s*(?:<(?:\w+:)?v\b[^<>]*>(?P<value>[^<\s]*))?"
)
"""The XML of a cell with a formula: the cell's attributes, and the value stored for it, if any."""
_STALE = re.compile(rb'fullCalcOnLoad="(1|true)"')
"""The mark by which a workbook declares that its formulas have yet to be calculated."""


def sheet_as_text(raw: bytes, key: str | None, notes: list[str]) -> str:
    """Return a sheet as text with a line for each row, so that its header is found as in any text.

    The sheet is the one named `key`, or else the only one, or the only one with numbers. A formula
    counts as the value that is stored for it, and raises `InputError` if there is none.
    """
    openpyxl = require("openpyxl", "formats")
    with reading("Excel"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of unknown styles and extensions
        archive = zipfile.ZipFile(io.BytesIO(raw))
        parts = archive.infolist()
        size = sum(x.file_size * (2 if "/worksheets/" in x.filename else _XML_BYTES) for x in parts)
        check_memory(size, "unpacking this workbook", "save the sheet as CSV")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheet = _chosen_sheet({sheet.title: sheet for sheet in book.worksheets}, key)
        notes.append(f"reading the sheet {sheet.title!r}")
        mains = (archive.read(x) for x in parts if x.filename.endswith("workbook.xml"))
        lines, widths, totals = list[str](), list[int](), None
        for row in _rows_of(sheet):
            if row:
                totals = len(lines) + 1 if _is_bare_label(row) else None
            lines.append(";".join(map(_as_text, row)))
            widths.append(len(row))
            if row:
                size += _XML_BYTES * len(lines[-1])
                check_text_memory(size)
        if _check_formulas(_xml_of(sheet), any(map(_STALE.search, mains)), totals) and totals:
            notes.append(f"row {totals}, whose formulas have no stored values, left out")
            del lines[totals - 1 :], widths[totals - 1 :]
    width = max(widths, default=0)
    check_text_memory(size + float(width) * (len(widths) - widths.count(0)))
    # A lone column needs a delimiter too, or its cells would be split at spaces and commas.
    if width == 1 and any(" " in line or "," in line for line in lines):
        width = 2
    blank = ";" if width > 1 else ""
    padded = (x + ";" * (width - n) if n else blank for x, n in zip(lines, widths, strict=True))
    return "\n".join(padded)


def _chosen_sheet(sheets: dict[str, "ReadOnlyWorksheet"], key: str | None) -> "ReadOnlyWorksheet":
    """Return the sheet named `key`, or else the only one, or the only one with numbers."""
    fitting = [key] if key in sheets else list(sheets)
    if key is None and len(fitting) > 1:
        fitting = [
            name
            for name, sheet in sheets.items()
            if any(isinstance(x, int | float) for row in _rows_of(sheet) for x in row)
            or _FORMULA.search(_xml_of(sheet))
        ]
    if len(fitting) != 1 or key not in (None, *fitting):
        choose = f"choose one with {setting('key')}" if can_set("key") else "keep only one"
        raise InputError(f"the workbook has the sheets {list(sheets)}: {choose}")
    return sheets[fitting[0]]


def _xml_of(sheet: "ReadOnlyWorksheet") -> bytes:
    """Return the XML of a sheet, which can be searched far faster than openpyxl parses it."""
    with sheet._get_source() as source:
        return bytes(source.read())


def _rows_of(sheet: "ReadOnlyWorksheet") -> Iterator[tuple[object, ...]]:
    """Yield the rows of a sheet down to the last with a value, each up to its own last value."""
    xml = _xml_of(sheet)
    end = max(map(xml.rfind, _ENDS_OF_VALUES))
    if end < 0:
        return
    start = max(xml.rfind(mark, 0, end) for mark in (b"<row", b":row"))
    last = _ROW_NUMBER.match(xml, start + 1)
    sheet.reset_dimensions()  # some writers state a wrong size
    for row in sheet.iter_rows(max_row=int(last[1]) if last else None, values_only=True):
        width = count = len(row) - row.count(None)
        while gaps := count - (width - row[:width].count(None)):
            width += gaps
            while row[width - 1] is None:
                width += 1
        yield row[:width]


def _is_bare_label(row: tuple[object, ...]) -> bool:
    """Return whether a row holds one text and nothing else, as one of uncalculated totals does."""
    return [type(x) for x in row if x is not None] == [str]


def _check_formulas(xml: bytes, is_stale: bool, totals: int | None) -> bool:
    """Raise `InputError` if a formula in the XML of a sheet has no stored value.

    Libraries that write workbooks calculate nothing. They store no value, or else they store 0 for
    every formula and declare the workbook stale. A formula may rightly give the empty text.
    `totals` is the number of a last row that has only a label, and whose formulas are no data.
    Returns whether that row has any.
    """
    if not re.search(rb"f[ >/](?<=[<:]f.)", xml):
        return False
    has_totals = False
    are_zeros = is_stale and all(x["value"] == b"0" for x in _FORMULA.finditer(xml))
    for found in _FORMULA.finditer(xml):
        is_text = b't="str"' in found["cell"] and found["value"] is not None
        if are_zeros or not (found["value"] or is_text):
            place = re.search(r'\br="([A-Z]+(\d+))"', found["cell"].decode())
            if place and int(place[2]) == totals:
                has_totals = True
                continue
            raise InputError(
                f"{f'cell {place[1]}' if place else 'a cell'} holds a formula with no stored "
                "value: recalculate the workbook in Excel or LibreOffice, and save it again"
            )
    return has_totals


def _as_text(cell: object) -> str:
    """Write a cell on one line, in quotes if it holds a semicolon or a quote."""
    text = "" if cell is None else " ".join(str(cell).split())
    return '"{}"'.format(text.replace('"', '""')) if ";" in text or '"' in text else text
