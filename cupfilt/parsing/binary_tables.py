"""Tables in binary files: Excel workbooks, Parquet files and WAV sound.

A sheet of Excel is converted to text, and goes on through `text` and `headers`. The columns of the
other two have types, so they become a `Table` at once.
"""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.objects import table_of_columns, timed
from cupfilt.parsing.stored import check_array_memory, reading
from cupfilt.parsing.table import Table
from cupfilt.parsing.text import check_text_memory, decode
from cupfilt.runtime.language import can_set, setting
from cupfilt.runtime.limits import check_memory

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_XML_BYTES = 10
"""The memory for each byte of a workbook's parts other than sheets, which openpyxl holds whole."""
_WORD_BYTES = 200
"""The memory for a cell of Parquet that is no number, apart from its characters."""


def text_in(kind: str, raw: bytes, key: str | None, notes: list[str]) -> str:
    """Return the text of a text file, or of the sheet `key` if the file is an Excel workbook."""
    return _sheet_as_text(raw, key, notes) if kind == "Excel" else decode(raw)


def _sheet_as_text(raw: bytes, key: str | None, notes: list[str]) -> str:
    """Return a sheet as text with a line for each row, so that its header is found as in any text.

    The sheet is the one named `key`, or else the only one, or the only one with numbers.
    """
    openpyxl = require("openpyxl", "formats")
    with reading("Excel"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of unknown styles and extensions
        parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        size = sum(x.file_size * (1 if "/worksheets/" in x.filename else _XML_BYTES) for x in parts)
        check_memory(size, "unpacking this workbook", "save the sheet as CSV")
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some writers state a wrong size
        fitting = [key] if key in sheets else list(sheets)
        if key is None and len(fitting) > 1:
            fitting = [name for name in fitting if _has_numbers(sheets[name])]
        if len(fitting) != 1 or key not in (None, *fitting):
            choose = f"choose one with {setting('key')}" if can_set("key") else "keep only one"
            raise InputError(f"the workbook has the sheets {list(sheets)}: {choose}")
        notes.append(f"reading the sheet {fitting[0]!r}")
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";", lineterminator=";\n")
        for row in sheets[fitting[0]].iter_rows(values_only=True):
            writer.writerow("" if x is None else " ".join(str(x).split()) for x in row)
            check_text_memory(size + _XML_BYTES * text.tell())
    lines = text.getvalue().splitlines()
    width = max((line.count(";") for line in lines), default=0)
    check_text_memory(float(width) * len(lines))
    return "\n".join(line[:-1] + ";" * (width - line.count(";")) for line in lines)


def _has_numbers(sheet: "Worksheet") -> bool:
    rows = sheet.iter_rows(values_only=True)
    return any(isinstance(cell, int | float) for row in rows for cell in row)


def _read_parquet(raw: bytes) -> Table:
    """Return the table in a Parquet file, with the index that pandas marked in it, if any."""
    parquet = require("pyarrow.parquet", "formats")
    types = require("pyarrow", "formats").types
    with reading("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(raw))
        about, schema = file.metadata, file.schema_arrow
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        entries = sum(x.column(j).num_values for x in groups for j in range(x.num_columns))
        wordy = sum(not types.is_primitive(kind) for kind in schema.types)
        taken = sum(x.total_byte_size for x in groups) + _WORD_BYTES * wordy * about.num_rows
        check_array_memory(2 * entries, np.float64, f"the table of {about.num_rows} rows", taken)
        if not entries:
            raise InputError("the file holds no data")
        read = file.read(use_threads=False)
        columns = list(zip(read.column_names, read.columns, strict=True))
        marked = (schema.pandas_metadata or {}).get("index_columns", [])
        index = [(re.sub("^__index_level.*", "", x), c) for x, c in columns if x in marked]
        table = table_of_columns(x for x in columns if x[0] not in marked)
        return replace(table, index=table_of_columns(index) if index else None)


def _read_wav(raw: bytes) -> Table:
    """Return a WAV file as a table, with a column for each channel and the seconds as its index."""
    from scipy.io import wavfile

    check_array_memory(
        2 * len(raw), np.int8, "this sound"
    )  # a sample may be a byte, and needs a time
    with reading("WAV"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Chunk")  # SciPy warns of a title or cue points
        warnings.filterwarnings("error", "Reached EOF")
        rate, samples = wavfile.read(io.BytesIO(raw))
    if not rate or not samples.size:
        raise InputError("the WAV file has no samples, or no sample rate")
    return timed(samples, np.arange(len(samples)) / rate)


TYPED_READERS = {"Parquet": _read_parquet, "WAV": _read_wav}
"""The reader of each kind of file whose columns have types, and so need no parsing as text."""
