"""A hospital's table of outcomes: a column that names each recording, and one for its cord pH."""

import math
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Final

from acquisition.recordings import RecordingError
from acquisition.recordings.recording import MAX_FILE_BYTES
from acquisition.recordings.tables.cells import Column, bare, numbers
from acquisition.recordings.tables.grid import read_grid
from monitor.risk.cohort import CohortError

_RECORD: Final = re.compile(r"(file|record(ing)?)([ _-]?(name|id))?|name|id", re.IGNORECASE)
_PH: Final = re.compile(r"((cord|arterial|umbilical|artery|ua)[ _-]*)*ph", re.IGNORECASE)


def read_outcomes(path: Path) -> dict[str, float]:
    """The pH by recording name, with or without its suffix; rows with no pH are left out."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            raise RecordingError("no such file, or too large for a table of outcomes")
        grid = read_grid(path, lambda row: 2 * bool(_columns(row)), None)
        if not (columns := _columns(grid.names)):
            raise RecordingError("it needs one column named file or record, and one named pH")
        rows = [(line, [*cells, *[""] * grid.width]) for line, cells in grid.rows]
        lines = [line for line, _ in rows]
        names, cells = ([row[k] for _, row in rows] for k in columns)
        phs = numbers(Column("pH", cells, lines)).tolist()
    except (OSError, RecordingError) as error:
        raise CohortError(f"{path}: {error}") from error
    outcomes: dict[str, float] = {}
    for line, cell, ph in zip(lines, names, phs, strict=True):
        name = PureWindowsPath(bare(cell)).name
        if not math.isnan(ph) and outcomes.setdefault(name, ph) != ph:
            raise CohortError(f"{path}: line {line}: {name} has a second, different pH")
    return outcomes


def _columns(row: Sequence[str]) -> tuple[int, int] | None:
    record, ph = (
        [k for k, cell in enumerate(row) if name.fullmatch(bare(cell))] for name in (_RECORD, _PH)
    )
    return (record[0], ph[0]) if record and len(ph) == 1 else None
