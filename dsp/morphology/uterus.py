"""Contractions: bell-shaped rises of the toco above its resting tone.

An external toco has no scale and its zero moves with the belt, so the tone is followed and a
rise is judged against the others of the same quarter of an hour.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel
from dsp.morphology.events import Contraction
from dsp.morphology.excursions import excursions
from dsp.morphology.series import Series, bridged, smoothed

_UNPLUGGED_S: Final = 300  # a toco may rest at zero between contractions, but not for this long
_SMOOTH_S: Final = 10  # either side: evens out breathing, and the spikes of pushing
_BLOCK_S: Final = 20
_TONE_BLOCKS: Final = 7  # either side: a rise of over 5 min is a new tone
_EDGE: Final = 3.0
_LEAST_HEIGHT: Final = 8.0
_LEAST_SHARE: Final = 0.25  # of the highest rise nearby
_NEARBY_S: Final = 450
_SHORTEST_S: Final = 35  # FIGO 2015 gives 45 to 120 s, of which the feet are lost in the noise


@inner
def _extreme(blocks: Series, side: float) -> Series:
    out = np.empty(len(blocks))
    for i in range(len(blocks)):
        best = -np.inf
        for value in blocks[max(i - _TONE_BLOCKS, 0) : i + _TONE_BLOCKS + 1]:
            best = max(best, side * value) if abs(value) < np.inf else best
        out[i] = side * best
    return out


@kernel
def _above_tone(toco: Series) -> Series:
    lows = np.empty((len(toco) - 1) // _BLOCK_S + 1)
    lows.fill(np.inf)
    for i in range(len(toco)):
        if toco[i] < lows[i // _BLOCK_S]:
            lows[i // _BLOCK_S] = toco[i]
    # The highest of the lowest: this follows a step of the belt, but not a contraction.
    tone = _extreme(_extreme(lows, -1.0), 1.0)
    for i in range(len(toco)):
        toco[i] -= tone[i // _BLOCK_S]
    return toco


@kernel
def _plugged_in(toco: Series) -> Series:
    out = toco.copy()
    start = 0
    for end in range(len(toco) + 1):
        if end == len(toco) or toco[end] > 0:
            if end - start >= _UNPLUGGED_S:
                for i in range(start, end):
                    out[i] = np.nan
            start = end + 1
    return out


def pressure_of(toco: Series) -> Series:
    """The smoothed toco above its resting tone, each second; NaN where it has no signal."""
    return _above_tone(smoothed(bridged(_plugged_in(toco), 15), _SMOOTH_S))


@kernel
def _measure(pressure: Series, start: int, end: int) -> tuple[int, int, float, float, float]:
    """A rise's start, end, peak and height, and the height of the highest rise nearby."""
    height, highest = 0.0, 0.0
    for value in pressure[start:end]:
        height = max(height, value)
    for value in pressure[max(start - _NEARBY_S, 0) : end + _NEARBY_S]:
        highest = value if value > highest else highest
    while pressure[start] < 0.12 * height:
        start += 1
    while pressure[end - 1] < 0.12 * height:
        end -= 1
    return start, end, crest(pressure, start, end, height), height, highest


@kernel
def crest(excess: NDArray[np.float64], start: int, end: int, height: float) -> float:
    """The middle of the top fifth of a shape, which noise moves less than its highest point."""
    moment, total = 0.0, 0.0
    for i in range(start, end):
        weight = max(excess[i] - 0.8 * height, 0.0)
        moment += weight * (i + 0.5)
        total += weight
    return moment / total


def find_contractions(pressure: Series, origin_s: float = 0.0, first: int = 0) -> list[Contraction]:
    """The contractions that end after second `first` of `pressure`, which begins at `origin_s`."""
    found = []
    for span in excursions(pressure, first, _EDGE, _LEAST_HEIGHT, 0.6, _LEAST_HEIGHT).tolist():
        start, end, peak, height, highest = _measure(pressure, span[0], span[1])
        if end - start >= _SHORTEST_S and height >= _LEAST_SHARE * highest:
            times_s = (origin_s + start, origin_s + end, origin_s + round(peak))
            found.append(Contraction(*times_s, round(height, 1)))
    return found
