"""Excel workbooks: each sheet as the CSV text that the tables are read from, a line for each row."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from topologies.errors import TopologyError
from topologies.limits import MAX_BYTES, too_many
from topologies.names import Names
from topologies.text import as_text, read_bytes, tidy
from topologies.wording import Notify, located, quoted, some, unknown

MAX_CELLS = 250_000

_CELL = re.compile(rb"<(?:\w+:)?(?:c|si)[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<>]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_text_or_sheet(
    path: Path, encoding: str | None, sheet: str | None, fits: Callable[[str], bool], notify: Notify
) -> str:
    """A file's text. Of a workbook: `sheet`, or the only one with data, or the only one whose text `fits`."""
    content, file = read_bytes(path), str(path)
    if not (content.startswith(b"PK") and b"xl/workbook.xml" in content):
        if sheet is not None:
            raise TopologyError(f"{file}: this is no .xlsx workbook, so it has no `sheet`")
        return as_text(content, file, notify, encoding)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            sheets = _sheets(content, file, sheet)
    except TopologyError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile, the XML parser and its own checks raise.
        raise TopologyError(f"{file}: this workbook is damaged; save it again, or as CSV") from None
    if len(sheets) <= 1:
        return next(iter(sheets.values()), "")
    chosen = [name for name, text in sheets.items() if fits(text)]
    if len(chosen) != 1:
        raise TopologyError(
            f"{file}: has the sheets {some(list(sheets), 10)}; name one with the option `sheet`"
        )
    notify(f"{file}: read the sheet {quoted(chosen[0])} alone; the option `sheet` names another")
    return sheets[chosen[0]]


def _sheets(content: bytes, file: str, wanted: str | None) -> dict[str, str]:
    from openpyxl import load_workbook  # Slow to import.

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise TopologyError(f"{file}: unpacked, it is larger than the limit of {MAX_BYTES // 10**6} MB")
    parts = {name: archive.read(name) for name in archive.namelist()}
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise TopologyError(f"{file}: XML entities are not allowed; save the workbook again")
    if any(len(_CELL.findall(part)) > MAX_CELLS for part in parts.values()):
        raise TopologyError(f"{file}: {too_many('cells in a sheet', MAX_CELLS)}; save it as CSV")
    sheets: dict[str, Any] = {
        sheet.title: sheet
        for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    }
    if wanted is None:
        names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    elif found := Names(sheets).match(wanted):
        names = [found]
    else:
        raise TopologyError(f"{file}: {unknown('sheet', wanted, sheets)}")
    texts = {name: _as_csv(sheets[name], parts[sheets[name]._worksheet_path], file) for name in names}
    return {name: text for name, text in texts.items() if text.strip()}


def _as_csv(sheet: Any, xml: bytes, file: str) -> str:
    from openpyxl.utils import column_index_from_string

    if formula := _NO_RESULT.search(xml):
        cause = f"the formula in {formula[1].decode()} has no stored result; open the workbook and save it"
        raise TopologyError(located(file, None, cause))
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows: list[list[str]] = []
    room = 8 * MAX_CELLS
    for values in sheet.iter_rows(values_only=True):
        if (room := room - len(values) - 1) < 0:
            raise TopologyError(f"{file}: a sheet's cells lie too far apart; remove the stray ones")
        rows.append(list(map(_cell, values)))
    for letters, first, last in _MERGED.findall(xml):  # A cell merged downwards holds for each of its rows.
        column = column_index_from_string(letters.decode()) - 1
        span = [row for row in rows[int(first) - 1 : int(last)] if len(row) > column]
        if (room := room - int(last) + int(first) - 1) < 0:
            raise TopologyError(f"{file}: {too_many('merged cells', MAX_CELLS)}")
        for row in span[1:]:
            row[column] = span[0][column]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row if any(row) else [] for row in rows)
    return tidy(text.getvalue())


def _cell(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # The digits that a spreadsheet keeps.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # Never thousands.
    return "" if value is None else " ".join(str(value).split())
