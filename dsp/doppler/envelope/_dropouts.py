"""A sound card that falls behind fills the lost time with zeros, and often does so regularly.

Hiss that is cut twice a second repeats as well as any heart. So such holes are missing signal, and
not the quiet between beats. A heart on a silent ground differs: it fades into its silences, or they
take up much of the time.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled
from dsp.doppler.grid import KEPT_FRAMES, TICK_FRAMES, Indices, Singles

_SHORTEST_S: Final = 0.003
_FEWEST_SAMPLES: Final = 8
"""Chance gives shorter runs of zeros in any quiet recording."""
_MOST_FRAMES: Final = 0.45
_ABRUPT: Final = 0.8
"""The share of the usual level that the sound has right beside a dropout."""


class DropoutDetector:
    """The judge of which frames of one channel are spoilt by a dropout."""

    def __init__(self, rate_hz: int, firsts: Indices, lasts: Indices) -> None:
        """`firsts` and `lasts` are the places in a tick of each frame's first and last sample."""
        self._run = max(round(_SHORTEST_S * rate_hz), _FEWEST_SAMPLES)
        self._firsts, self._lasts = firsts, lasts
        self._holes = np.zeros(KEPT_FRAMES, np.bool_)
        self._hole_count = 0

    def advance(self, tick: Singles) -> NDArray[np.bool_]:
        """Take in a tick as it was recorded, and return which samples lie in no run of zeros."""
        present = np.empty(len(tick), np.bool_)
        self._hole_count = _find_holes(
            tick, self._run, self._firsts, self._lasts, self._holes, present
        )
        return present

    def spoil(self, levels: Singles, spoilt: NDArray[np.bool_]) -> None:
        """Judge the newest frames, given their `levels` of shape (frames, bands).

        Adds those with a dropout to the ones that are `spoilt`.
        """
        if not self._hole_count:
            return
        holes = self._holes[-len(levels) :]
        if 0 < np.count_nonzero(holes) / len(holes) < _MOST_FRAMES:
            loudness = levels.sum(axis=1)
            beside = np.convolve(holes, np.ones(3), "same").astype(bool) & ~holes
            if np.median(loudness[beside]) > _ABRUPT * np.median(loudness[~holes]):
                spoilt |= holes


@compiled()
def _find_holes(
    tick: Singles,
    run: int,
    firsts: Indices,
    lasts: Indices,
    holes: NDArray[np.bool_],
    present: NDArray[np.bool_],
) -> int:
    """Mark the samples that are `present` and the frames that are `holes`, and count the holes."""
    for t in range(KEPT_FRAMES):
        holes[t] = t < KEPT_FRAMES - TICK_FRAMES and holes[t + TICK_FRAMES]
    for n in range(len(tick)):
        present[n] = True
    stop = count = 0
    # A long enough run of zeros cannot lie between two of these samples.
    for inside in range(0, len(tick), run):
        if inside < stop or tick[inside] != 0:
            continue
        start = stop = inside
        while start and tick[start - 1] == 0:
            start -= 1
        while stop < len(tick) and tick[stop] == 0:
            stop += 1
        if stop - start >= run:
            for n in range(start, stop):
                present[n] = False
            for frame in range(TICK_FRAMES):
                holes[frame - TICK_FRAMES] |= firsts[frame] < stop and lasts[frame] >= start
    for t in range(KEPT_FRAMES):
        count += holes[t]
    return count
