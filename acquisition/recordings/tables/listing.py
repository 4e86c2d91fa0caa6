"""A small table of text, such as the groups of a cohort, read as tolerantly as a recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Final

from acquisition.recordings.channels import plain_words
from acquisition.recordings.recording import RecordingError
from acquisition.recordings.tables.cells import Column, bare
from acquisition.recordings.tables.grid import read_grid

_MAX_BYTES: Final = 16 * 2**20


def read_listing(path: Path, spellings: Mapping[str, Sequence[str]]) -> dict[str, Column]:
    """The columns found, by key. `spellings` are lower-case names; the first key is required."""
    required = next(iter(spellings))

    def positions(row: Sequence[str]) -> dict[str, int]:
        names = [plain_words(cell) for cell in row]
        return {k: names.index(n) for k, ns in spellings.items() for n in ns[::-1] if n in names}

    try:
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            raise RecordingError(f"no such file, or larger than {_MAX_BYTES >> 20} MB")
        grid = read_grid(path, lambda row: len(at := positions(row)) * (required in at), None)
    except OSError as error:
        raise RecordingError(f"cannot be read: {error.strerror}") from error
    found = positions(grid.names)
    if required not in found:
        raise RecordingError(f"it has no column named {' or '.join(spellings[required])}")
    padded = ((line, [*map(bare, row), *[""] * grid.width]) for line, row in grid.rows)
    rows = {line: row for line, row in padded if row[found[required]]}
    return {
        key: Column(grid.names[index], [row[index] for row in rows.values()], list(rows))
        for key, index in found.items()
    }
