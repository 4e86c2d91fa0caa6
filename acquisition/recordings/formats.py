"""A file's name chooses its reader or writer, and every failure leaves as a `RecordingError`."""

import re
import tempfile
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Final

from acquisition.recordings.edf import read_edf, write_edf
from acquisition.recordings.fhrma import read_fhrma
from acquisition.recordings.recording import (
    MAX_FILE_BYTES,
    ReadOptions,
    Recording,
    RecordingError,
)
from acquisition.recordings.tables.read import read_table
from acquisition.recordings.tables.write import write_csv
from acquisition.recordings.wfdb_record import read_wfdb, write_wfdb

_READERS: Final[dict[str, Callable[[Path, ReadOptions], Recording]]] = {
    ".hea": read_wfdb,
    ".fhr": read_fhrma,
    ".fhrm": read_fhrma,
    ".edf": read_edf,
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".rr", ".ibi"), read_table),
}
_WRITERS: Final[dict[str, Callable[[Recording, Path], None]]] = {
    ".csv": write_csv,
    ".hea": write_wfdb,
    ".edf": write_edf,
}
_NOT_RECORDINGS: Final = re.compile(
    r"[.~].*|(labels|groups|outcomes|readme|licen[cs]e|records|sha\d+sums|annotators)\.\w+",
    re.IGNORECASE,
)
"""Hidden files, a spreadsheet's lock files, and what describes a data set."""


def read_recording(path: Path | str, options: ReadOptions | None = None) -> Recording:
    """Read WFDB (.hea, .dat or the bare name), .fhr, .fhrm, EDF, a table or beat intervals.

    Raises `RecordingError`, whose message does not repeat the path.
    """
    options = options or ReadOptions()
    try:
        file = _resolve(Path(path))
        recording = _READERS[file.suffix.lower()](file, options)
    except OSError as error:
        raise RecordingError(f"cannot be read: {error.strerror or error}") from error
    return recording if options.twins is None else replace(recording, twins=options.twins)


def _resolve(path: Path) -> Path:
    """The file to open, known to be a regular one of a sane size and a known kind."""
    if path.name and path.suffix.lower() not in _READERS:
        record = path.stem if path.suffix.lower() == ".dat" else path.name
        headers = (path.with_name(record + suffix) for suffix in (".hea", ".HEA"))
        path = next((header for header in headers if header.is_file()), path)
    if path.is_dir():
        raise RecordingError("it is a folder, and no recording was found in it")
    if not path.is_file():
        raise RecordingError("is not a regular file" if path.exists() else "no such file")
    if path.suffix.lower() == ".dat":
        raise RecordingError(f"its WFDB header {path.stem}.hea is missing")
    if path.suffix.lower() in (".xls", ".ods"):
        raise RecordingError(f"{path.suffix} is not read: save it as .xlsx or .csv")
    if path.suffix.lower() not in _READERS:
        raise RecordingError(f"unknown kind of file: the kinds read are {' '.join(_READERS)}")
    size = path.stat().st_size
    if size == 0:
        raise RecordingError("the file is empty")
    if size > MAX_FILE_BYTES:
        raise RecordingError(
            f"it is too large: {size >> 20:,} MB, and the limit is {MAX_FILE_BYTES >> 20} MB"
        )
    return path


def write_recording(recording: Recording, path: Path | str) -> None:
    """Write CSV (.csv), WFDB (.hea, .dat or no suffix; both files are written) or EDF+ (.edf)."""
    path = Path(path)
    if path.name and path.suffix.lower() in ("", ".dat"):
        path = path.with_suffix(".hea")
    if path.suffix.lower() not in _WRITERS:
        raise RecordingError(f"unknown kind of file: the kinds written are {' '.join(_WRITERS)}")
    if not len(recording.samples):
        raise RecordingError("there are no samples to write")
    try:
        # Written aside and then moved, so that a full disk leaves no half of a file.
        with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as folder:
            _WRITERS[path.suffix.lower()](recording, Path(folder, path.name))
            for file in sorted(Path(folder).iterdir()):
                file.replace(path.with_name(file.name))
    except OSError as error:
        raise RecordingError(f"cannot be written: {error.strerror or error}") from error


def find_recordings(folder: Path | str, also: Collection[str] = ()) -> list[Path]:
    """The recordings in a folder and below it, by name; `also` adds suffixes such as ".wav"."""
    suffixes = {*_READERS, *also}
    return sorted(
        path
        for path in Path(folder).rglob("*")
        if path.suffix.lower() in suffixes
        and not _NOT_RECORDINGS.fullmatch(path.name)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
    )
