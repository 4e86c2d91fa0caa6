"""A recording is the same 4 Hz trace whatever file it came from.

Readers keep the channels as the file has them. Which of them is the fetus is decided in one
place, `Recording.trace`, so that every command and every score looks at the same signal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final, Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import CHANNELS, RATE_HZ, Flag, Samples

MAX_DAYS: Final = 7
"""A long induction lasts three days; a file that claims more than a week is damaged."""
MAX_SAMPLES: Final = MAX_DAYS * 86_400 * RATE_HZ
MAX_FILE_BYTES: Final = 256 * 2**20

_TWINS_TOGETHER_S: Final = 60
"""Two rate channels that are heard together for less than this are one fetus changing probes."""


class RecordingError(ValueError):
    """The file cannot be read or written. The message names the cause and, if any, the remedy."""


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """What a file may leave unsaid. The command line has a flag of the same name for each.

    `rate_hz` is for a table with no time column, and `intervals` says that a bare list of
    numbers holds beat intervals. `columns` maps fhr1, fhr2, mhr, toco, time or intervals to the
    name, or the position from 1, of a column or signal. `twins` says whether FHR2 is a second
    fetus.
    """

    rate_hz: float | None = None
    intervals: Literal["ms", "s"] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    twins: bool | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    """`samples` are the channels as stored; analyse `trace`.

    `start` is naive when the file names no time zone. `metadata` holds a header's free fields,
    outcomes among them, and must never reach an analysis. `beat_intervals_ms` is set only when
    the file lists real beats. `twins` is None when the file does not say.
    """

    samples: Samples
    start: datetime | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    beat_intervals_ms: NDArray[np.float64] | None = None
    twins: bool | None = None

    @property
    def channels_present(self) -> tuple[str, ...]:
        """FHR1, and each other channel that has any signal."""
        heard = [np.isfinite(row).any() for row in self.samples.values]
        return tuple(name for i, name in enumerate(CHANNELS) if i == 0 or heard[i])

    @property
    def has_twins(self) -> bool:
        """Whether FHR1 and FHR2 are two fetuses."""
        if self.twins is not None:
            return self.twins
        together = np.isfinite(self.samples.values[:2]).all(axis=0)
        return int(together.sum()) >= _TWINS_TOGETHER_S * RATE_HZ

    @property
    def trace(self) -> Samples:
        """The samples with a single fetus on FHR1, whichever probe heard it.

        The probe that heard more is followed, and the other fills its gaps.
        """
        stored = self.samples
        if self.has_twins or np.isnan(stored.fhr2_bpm).all():
            return stored
        on_first, on_second = np.isfinite(stored.values[:2])
        second = on_second if on_second.sum() > on_first.sum() else on_second & ~on_first
        fhr_bpm = np.where(second, stored.fhr2_bpm, stored.fhr1_bpm)
        of_second = Flag.QUALITY2 | Flag.FHR2_ECG
        shared = stored.flags & ~np.uint16(of_second | Flag.QUALITY1 | Flag.FHR1_ECG)
        moved = (stored.flags & Flag.QUALITY2) >> 4 | (stored.flags & Flag.FHR2_ECG) >> 1
        flags = np.where(second, shared | moved, stored.flags & ~np.uint16(of_second))
        return Samples.of(fhr_bpm, np.nan, stored.mhr_bpm, stored.toco, flags)


def check_length(duration_s: float) -> None:
    """Refuse a length before any memory is spent on it."""
    if not duration_s * RATE_HZ <= MAX_SAMPLES:
        raise RecordingError(
            f"it spans {duration_s / 86_400:.3g} days, and the limit is {MAX_DAYS} days"
        )
