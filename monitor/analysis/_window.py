"""The last 50 min of one fetus' rate, and which of its samples are trusted.

The rates are kept in single precision, which holds a monitor's quarters of a bpm exactly, until
one comes that it would round. That halves the largest thing that a bed keeps.
"""

from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from dsp.compiling import kernel
from dsp.complexity.rolling_live import NEEDED
from dsp.morphology.series import Series, shift_back
from dsp.spectrum.rolling import SWING_BLOCK, WINDOW, sum_block

Rates: TypeAlias = NDArray[np.floating[Any]]

RECENT_S: Final = 600
_BLOCKS: Final = WINDOW // SWING_BLOCK


class RateWindow:
    """`received` ends before sample `position`. `trust` renews `trusted` and its `blocks`."""

    def __init__(self, received: Rates | None = None) -> None:
        self.received = np.full(WINDOW, np.nan, np.float32) if received is None else received
        self.trusted = np.zeros(WINDOW, np.bool_)
        self.blocks = np.zeros((_BLOCKS, 2))
        self.position = 0
        self._unjudged = WINDOW

    def add(self, fhr_bpm: Series, position: int) -> None:
        """Append the samples before `position`. Any that were left out since the last are gaps."""
        moved, count = min(position - self.position, WINDOW), min(len(fhr_bpm), WINDOW)
        if not _append(self.received, fhr_bpm, moved):
            self.received = self.received.astype(np.float64)
            _append(self.received, fhr_bpm, 0)
        self.position = position
        self._unjudged += moved if moved >= count else WINDOW

    def trust(self, false: NDArray[np.bool_], latest_bpm: Series) -> tuple[int, int, int]:
        """Trust what is not `false`, and copy the last `NEEDED` such rates to `latest_bpm`.

        Returns their count in all and in the last `RECENT_S`, and that of the false ones.
        """
        unjudged, self._unjudged = self._unjudged, 0
        return _trust(self.received, false, unjudged, self.trusted, self.blocks, latest_bpm)

    def signal(self, start_s: float, end_s: float) -> float:
        """The share of this span that held trusted signal, as far as it is kept."""
        first = self.position - WINDOW
        start, end = round(start_s * RATE_HZ) - first, round(end_s * RATE_HZ) - first
        return _share(self.trusted, start, end)

    def rates(self, start_s: float, end_s: float) -> Series:
        """The rates that came in this span, false or not, as far as it is kept."""
        first = self.position - WINDOW
        start, end = round(start_s * RATE_HZ) - first, round(end_s * RATE_HZ) - first
        span = self.received[max(0, start) : max(0, end)]
        return span[span > 0].astype(np.float64)


@kernel
def _append(received: Rates, fhr_bpm: Series, moved: int) -> bool:
    """Move `received` on, end it with `fhr_bpm`, and say whether it holds those rates exactly."""
    shift_back(received, moved)
    for i in range(WINDOW - moved, WINDOW):
        received[i] = np.nan
    exact = True
    for back in range(1, min(len(fhr_bpm), WINDOW) + 1):
        received[-back] = rate_bpm = fhr_bpm[-back]
        exact &= received[-back] == rate_bpm or rate_bpm != rate_bpm
    return exact


@kernel
def _trust(
    received: Rates,
    false: NDArray[np.bool_],
    unjudged: int,
    trusted: NDArray[np.bool_],
    blocks: Series,
    latest_bpm: Series,
) -> tuple[int, int, int]:
    """The blocks are summed again only from the first sample that is new or has changed."""
    moved = WINDOW if unjudged % SWING_BLOCK or unjudged > WINDOW else unjudged
    shift_back(trusted, moved)
    heard = present = recent = np.int16(0)
    unchanged = np.int16(WINDOW - moved)
    for i in range(WINDOW):
        has_rate = received[i] > 0
        is_true = has_rate & (not false[i])
        unchanged = min(unchanged, np.int16(WINDOW if is_true == trusted[i] else i))
        trusted[i] = is_true
        heard, present = np.int16(heard + has_rate), np.int16(present + is_true)
    for i in range(WINDOW - RECENT_S * RATE_HZ, WINDOW):
        recent = np.int16(recent + trusted[i])
    for block in range(_BLOCKS):
        if block < unchanged // SWING_BLOCK:
            earlier = block + moved // SWING_BLOCK
            blocks[block, 0], blocks[block, 1] = blocks[earlier, 0], blocks[earlier, 1]
        else:
            blocks[block, 0], blocks[block, 1] = sum_block(received, trusted, block)
    for i in range(NEEDED):
        at = np.uintp(WINDOW - NEEDED + i)
        rate_bpm = received[at]
        latest_bpm[i] = rate_bpm if trusted[at] else np.nan
    return int(present), int(recent), int(heard - present)


@kernel
def _share(trusted: NDArray[np.bool_], start: int, end: int) -> float:
    span, count = trusted[max(0, start) : max(0, end)], 0
    for i in range(len(span)):
        count += span[i]
    return count / max(1, len(span))
