"""Every format that holds tables is opened here, together with the files of its other signals.

Their readers are most of this package, so they are imported only once a table is read.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Final

from acquisition.recordings._gzip import first_bytes, kind_of, unpacked
from acquisition.recordings._names import meaning_of
from acquisition.recordings._parts import companions, label_of
from acquisition.recordings.recording import MAX_FILE_BYTES, ReadOptions, Recording, RecordingError

if TYPE_CHECKING:
    from acquisition.recordings.tables.grid import Grid

JSON_SUFFIXES: Final = (".json", ".jsonl", ".ndjson")
TREE_SUFFIXES: Final = (".mat", *JSON_SUFFIXES, ".parquet")
SUFFIXES: Final = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".rr",
    ".ibi",
    *TREE_SUFFIXES,
)


def read_tabular(path: Path, options: ReadOptions) -> Recording:
    """Read a table, and those beside it that hold the signals which it lacks."""
    from acquisition.recordings.tables.read import from_grids

    data = unpacked(path)
    grids, size = _grids(path, data, options), len(data)
    kinds: set[str] = {
        m.kind for grid in grids for name in grid.names[:256] if (m := meaning_of(name))
    }
    kinds |= {role for role, name in options.columns.items() if name.lower() == "none"}
    others = [f for f in companions(path) if (m := meaning_of(label_of(f))) and m.kind not in kinds]
    if not others:
        return from_grids(grids, options)
    parts = [replace(grid, part=path.name) for grid in grids]
    for file in others:
        name = file.name if file.parent == path.parent else f"{file.parent.name}/{file.name}"
        try:
            data = unpacked(file)
            if (size := size + len(data)) > MAX_FILE_BYTES:
                raise RecordingError(
                    f"together they are over the limit of {MAX_FILE_BYTES >> 20} MB"
                )
            parts += [replace(grid, part=name) for grid in _grids(file, data, options)]
        except RecordingError as error:
            raise RecordingError(f"{name}, which belongs with it: {error}") from error
    return from_grids(parts, options)


def _grids(path: Path, data: bytes, options: ReadOptions) -> list[Grid]:
    from acquisition.recordings._trees._flatten import tree_grids
    from acquisition.recordings._trees._json import json_tree, looks_like_json
    from acquisition.recordings._trees._mat import is_binary_mat, mat_tree
    from acquisition.recordings._trees._parquet import parquet_tree
    from acquisition.recordings.tables.read import table_grids

    suffix, head = kind_of(path), data[:256]
    if suffix == ".mat" and is_binary_mat(head):
        grids = tree_grids(mat_tree(data), "MAT")
    elif suffix == ".parquet":
        grids = tree_grids(parquet_tree(data), "Parquet")
    elif suffix in JSON_SUFFIXES or looks_like_json(head):
        grids = tree_grids(json_tree(data), "JSON")
    else:
        grids = table_grids(data, options)
    if len(grids) == 1 and not meaning_of(grids[0].label):
        return [replace(grids[0], label=label_of(path))]
    return grids


def json_holds_a_trace(path: Path) -> bool:
    """Whether a JSON file is more than settings or results, by its first 64 kB."""
    try:
        head = first_bytes(path, 65_536).decode(errors="replace")
    except (OSError, RecordingError):
        return True  # Reading it will say what is wrong.
    names = set(re.findall(r'"([^"\\]{1,40})"', head))
    many = len(re.findall(r"\d[\"}\]\s]*[,\n]", head)) >= 100
    named = label_of(path) or any(map(meaning_of, names)) or '"' not in head
    return bool(many and named and not names & {"signal_loss", "fitted_on"})
