"""Sheets of an xlsx workbook become the same rows of text as a CSV file.

A workbook is a zip archive, so its unpacked size is checked before anything is unpacked.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Final

from acquisition.recordings.channels import listed
from acquisition.recordings.recording import MAX_FILE_BYTES, RecordingError

if TYPE_CHECKING:
    from openpyxl import Workbook

_MAX_SHEET_ROWS: Final = 2**20
"""Excel's own limit, three days at 4 Hz."""
_MAX_COLUMNS: Final = 256


@contextmanager
def _library_errors() -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file: whatever its parsers raise escapes."""
    try:
        yield
    except RecordingError:
        raise
    except Exception as error:
        raise RecordingError(f"the workbook is truncated or damaged ({error})") from error


def sheets(data: bytes, wanted: str | None) -> list[Iterator[list[str]]]:
    """The rows of each sheet, or of the one named; nothing is parsed until it is iterated."""
    import openpyxl

    with _library_errors(), warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_FILE_BYTES:
            raise RecordingError(
                f"it unpacks to {unpacked >> 20:,} MB, and the limit is {MAX_FILE_BYTES >> 20} MB"
            )
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    names = [sheet.title for sheet in book.worksheets]
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        raise RecordingError(f"there is no sheet {wanted!r} among {listed(names)}")
    return [_rows(book, name) for name in chosen]


def _rows(book: "Workbook", name: str) -> Iterator[list[str]]:
    with _library_errors():
        sheet = book[name]
        # Some programs write a wrong size, which would silently cut the sheet short.
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _MAX_SHEET_ROWS:
                raise RecordingError(f"sheet {name!r} has more than {_MAX_SHEET_ROWS:,} rows")
            cells = [_text(value) for value in row[:_MAX_COLUMNS]]
            yield [] if cells == [""] else cells


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)
