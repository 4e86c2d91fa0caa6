"""What `analyze`, `report` and `export` work on: a file or an archived episode, or a part of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from api.cli.data_folder import data_folder
from api.cli.errors import fail
from api.cli.research.output.terminal import printable

if TYPE_CHECKING:
    from acquisition.recordings import ReadOptions, Recording
    from monitor.archive.record import EpisodeRecord


@dataclass(frozen=True, slots=True)
class Input:
    """The shared flags, checked. With a `folder`, a name is an episode's id and not a file's.

    The methods raise ValueError, with a message that does not repeat the name.
    """

    reading: ReadOptions
    folder: Path | None
    from_s: float
    to_s: float
    weeks: float | None

    @classmethod
    def of(
        cls,
        reading: ReadOptions,
        data: Path | None,
        from_min: float,
        to_min: float | None,
        weeks: float | None,
    ) -> Input:
        from_s, to_s = from_min * 60, math.inf if to_min is None else to_min * 60
        if not from_s < to_s:
            fail("--from-min must be a number, and less than --to-min")
        return cls(reading, data and data_folder(data), from_s, to_s, weeks)

    @property
    def is_part(self) -> bool:
        return (self.from_s, self.to_s) != (0, math.inf)

    def whole_file(self, name: str) -> Recording:
        from monitor.research.load import load_recording

        return load_recording(name, self.reading)

    def part_of_file(self, name: str) -> Recording:
        """The part as a recording of its own, which starts that much later."""
        import numpy as np

        from acquisition.samples import RATE_HZ

        whole = self.whole_file(name)
        if not self.is_part:
            return whole
        part = self.within(whole.samples.duration_s)
        beats_ms = whole.beat_intervals_ms
        if beats_ms is not None:
            # A list of beats leaves its gaps out, so it is cut by the time that was heard.
            heard = np.isfinite(whole.samples.fhr1_bpm)
            ends_ms = [1000 * heard[:at].sum() / RATE_HZ for at in (part.start, part.stop)]
            beats_ms = beats_ms[slice(*np.searchsorted(np.nancumsum(beats_ms), ends_ms, "right"))]
        start = whole.start and whole.start + timedelta(seconds=part.start / RATE_HZ)
        return replace(whole, samples=whole.samples[part], start=start, beat_intervals_ms=beats_ms)

    def episode(self, name: str) -> EpisodeRecord:
        from monitor.archive.record import load_record

        assert self.folder, "only --data names an episode"
        with _archive_errors():
            record = load_record(self.folder, name, self.from_s, self.to_s)
        if self.is_part:
            self.within(record.from_s + record.samples.duration_s)
        return record

    def within(self, duration_s: float) -> slice:
        """The samples of the part, in a trace of this length."""
        from acquisition.recordings import RecordingError
        from acquisition.samples import RATE_HZ

        first, end = (int(min(at_s, duration_s) * RATE_HZ) for at_s in (self.from_s, self.to_s))
        if first == end:
            lasts = f"it lasts {duration_s / 60:.4g} min"
            raise RecordingError(f"there is no trace between --from-min and --to-min: {lasts}")
        return slice(first, end)

    def audit(self, action: str, name: str, details: Mapping[str, object]) -> None:
        """Note in the station's audit what was taken from an episode. A file needs no note."""
        from monitor.archive.upkeep import audit_from_outside

        if self.folder:
            with _archive_errors():
                audit_from_outside(self.folder, action, name, details)


@contextmanager
def failing_for(name: str) -> Iterator[None]:
    """End the command if this one recording cannot be used."""
    try:
        yield
    except ValueError as error:
        fail(printable(f"{name}: {error}"))


@contextmanager
def _archive_errors() -> Iterator[None]:
    import sqlite3

    from acquisition.recordings import RecordingError
    from monitor.storage import StorageError

    try:
        yield
    except (StorageError, sqlite3.Error) as error:
        raise RecordingError(str(error)) from error
