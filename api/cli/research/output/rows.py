"""A CSV row for each file. A file's name is anyone's text, so no cell may start a formula."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from acquisition.recordings.tables.cells import text_cell
from monitor.research.document import Document

_FIRST_COLUMNS = ("file", "error")


def write_rows(rows: Sequence[Document], file: TextIO) -> None:
    """The columns are those of any row; what a row lacks is empty."""
    columns = dict.fromkeys([*_FIRST_COLUMNS, *(name for row in rows for name in row)])
    writer = csv.DictWriter(file, list(columns), quoting=csv.QUOTE_NONNUMERIC)
    file.write(",".join(columns) + "\r\n")
    for row in rows:
        writer.writerow({k: text_cell(v) if isinstance(v, str) else v for k, v in row.items()})


def holds_rows(path: Path) -> bool:
    """Whether a file is an earlier result of ours, and so not a recording and safe to replace."""
    with path.open("rb") as file:
        return file.read(10) in (b"", ",".join(_FIRST_COLUMNS).encode())
