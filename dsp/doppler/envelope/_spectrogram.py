"""The recent frames of one channel of sound, each frequency measured against its quiet level.

The quiet level is the one that a third of every other frame lie under. Adding frames to a sorted
list of the lowest is cheap, and taking them out is not. So once in each round of the ring, a list
is made for every tick, of itself and the ticks after it. The list of what is left of that round,
with one of the ticks that have come since, then covers the kept frames.
"""

import math
from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, aligned_zeros, larger, load, number, smaller, spread, store
from dsp.doppler._squares import transpose
from dsp.doppler.envelope._transform import FrameTransform
from dsp.doppler.grid import BANDS, KEPT_FRAMES, TICK_FRAMES, Doubles, Indices, Singles

_DYNAMIC_RANGE: Final = 1e-5
"""Digital silence has no quiet level, so none is taken as lower than this below the loudest."""
_TICKS: Final = KEPT_FRAMES // TICK_FRAMES
_RANKED: Final = TICK_FRAMES // 2
"""The frames of a tick that have a say in the quiet level."""
_LOWEST: Final = KEPT_FRAMES // 2 // 3 + 1
_UNHEARD: Final = np.float32(3e38)
"""The amplitude of frames from before the sound began, which puts them last in the order."""
_QUIET, _SCALE, _LEAST, _ROWS = range(4)
"""Rows of the floor: the quiet amplitude, the scale that brings it to 1, and the least power that
is added to every frame's, on that scale."""


class Spectrogram:
    """The amplitudes of the kept frames between two frequencies, in a ring of ticks."""

    def __init__(
        self, rate_hz: int, middles: Indices, window_s: float, low_hz: float, high_hz: float
    ) -> None:
        width = round(window_s * rate_hz)
        self.firsts = middles - width // 2
        self.lasts = self.firsts + width - 1
        self._transform = FrameTransform(rate_hz, self.firsts, width, low_hz, high_hz)
        self.bins_hz = self._transform.bins_hz
        bins = -(-len(self.bins_hz) // LANES) * LANES
        self._fresh = aligned_zeros(TICK_FRAMES, bins)
        self._ring = aligned_zeros(_TICKS, bins, TICK_FRAMES)
        self._ranked = aligned_zeros(_TICKS, _RANKED, bins)
        # Row 0 lists this round's ticks. Any other lists the last round's from that slot on, so
        # the last row stays empty.
        self._lowest = aligned_zeros(_TICKS + 1, bins // LANES, _LOWEST, LANES)
        self._ranked[:] = self._lowest[:] = _UNHEARD
        self._powers = np.zeros((_TICKS, bins))
        self._floor = aligned_zeros(_ROWS, bins)
        self._band_powers = aligned_zeros(KEPT_FRAMES, BANDS)
        self._excess = np.zeros((TICK_FRAMES, len(self.bins_hz)), np.float32)
        self._slot = self._frames = 0

    def advance(self, samples: Singles, frames: int) -> None:
        """Take in a tick, after which the newest `frames` frames are real."""
        self._slot, self._frames = (self._slot + 1) % _TICKS, frames
        self._transform.apply(samples, self._fresh)
        kept = self._ring, self._ranked, self._lowest, self._powers
        _take_in(self._fresh, frames, self._slot, *kept, self._floor)

    def band_powers(self, edges: Indices) -> Singles:
        """Each real frame's power over the quiet level, summed over the bins between `edges`.

        The next call writes over it.
        """
        _sum_bands(self._ring, self._slot, self._floor, edges, self._band_powers)
        return self._band_powers[-self._frames :]

    def newest_excess(self) -> Singles:
        """How far the power of this tick's real frames is above the quiet level, which is 1.

        The next call writes over it.
        """
        _find_excess(self._fresh, self._floor, self._excess)
        return self._excess[-self._frames :]


@compiled(fastmath={"contract"})
def _take_in(
    fresh: Singles,
    frames: int,
    slot: int,
    ring: Singles,
    ranked: Singles,
    lowest: Singles,
    powers: Doubles,
    floor: Singles,
) -> None:
    """Put a tick's frames in the place of the oldest, and find the floor anew."""
    bins = fresh.shape[1]
    for frame in range(0, TICK_FRAMES, LANES):
        for k in range(0, bins, LANES):
            to = (slot * bins + k) * TICK_FRAMES + frame
            transpose(fresh, frame * bins + k, bins, ring, to, TICK_FRAMES)
    for k in range(bins):
        powers[slot, k] = 0
    for frame in range(max(TICK_FRAMES - frames, 0) + 1, TICK_FRAMES, 2):
        for k in range(0, bins, LANES):
            store(ranked, (slot * _RANKED + frame // 2) * bins + k, load(fresh, frame * bins + k))
        for k in range(bins):
            powers[slot, k] += np.float64(fresh[frame, k]) ** 2
    for older in range(_TICKS - 1 if slot == 0 else 0, 0, -1):
        _insert(ranked[older], lowest[older + 1], lowest[older])
    _insert(ranked[slot], lowest[0 if slot else _TICKS], lowest[0])
    _find_quiet(lowest[0], lowest[slot + 1], frames // 2 // 3, floor)
    _find_scale(powers, frames // 2, floor)


@compiled_inside()
def _insert(frames: Singles, known: Singles, lowest: Singles) -> None:
    """List in order the `lowest` of `frames` and of the list `known`, which may be the same."""
    bins = frames.shape[1]
    for k in range(0, bins, LANES):
        start, stop = k * _LOWEST, (k + LANES) * _LOWEST
        for at in range(start, stop, LANES):
            store(lowest, at, load(known, at))
        for first in range(k, _RANKED * bins, 4 * bins):
            a, b = load(frames, first), load(frames, first + bins)
            c, d = load(frames, first + 2 * bins), load(frames, first + 3 * bins)
            for at in range(start, stop, LANES):
                low = load(lowest, at)
                low, a = smaller(low, a), larger(low, a)
                low, b = smaller(low, b), larger(low, b)
                low, c = smaller(low, c), larger(low, c)
                low, d = smaller(low, d), larger(low, d)
                store(lowest, at, low)


@compiled_inside()
def _find_quiet(newer: Singles, older: Singles, rank: int, floor: Singles) -> None:
    """The amplitude with `rank` others under it in two sorted lists, however they share those."""
    for k in range(0, floor.shape[1], LANES):
        first, last = k * _LOWEST, k * _LOWEST + rank * LANES
        quiet = smaller(load(newer, last), load(older, last))
        for step in range(0, rank * LANES, LANES):
            split = larger(load(newer, first + step), load(older, last - LANES - step))
            quiet = smaller(quiet, split)
        store(floor, _QUIET * floor.shape[1] + k, quiet)


@compiled_inside(error_model="numpy")
def _find_scale(powers: Doubles, count: int, floor: Singles) -> None:
    loudest = 0.0
    for k in range(floor.shape[1]):
        power = 0.0
        for tick in range(_TICKS):
            power += powers[tick, k]
        loudest = max(loudest, power / count)
    least = _DYNAMIC_RANGE * loudest + 1e-70
    for k in range(floor.shape[1]):
        scale = 1 / math.sqrt(np.float64(floor[_QUIET, k]) ** 2 + least)
        floor[_SCALE, k], floor[_LEAST, k] = scale, least * scale**2


@compiled(fastmath={"contract"})
def _sum_bands(ring: Singles, slot: int, floor: Singles, edges: Indices, powers: Singles) -> None:
    bins = ring.shape[1]
    bands = np.empty((BANDS, TICK_FRAMES), np.float32)
    for tick in range(_TICKS):
        start = (slot + 1 + tick) % _TICKS * bins
        for band in range(BANDS):
            least, a, b, c, d = spread(0), spread(0), spread(0), spread(0), spread(0)
            for k in range(edges[band], edges[band + 1]):
                at, scale = (start + k) * TICK_FRAMES, number(floor, _SCALE * bins + k)
                e, f = load(ring, at) * scale, load(ring, at + LANES) * scale
                g, h = load(ring, at + 2 * LANES) * scale, load(ring, at + 3 * LANES) * scale
                a, b, c, d = a + e * e, b + f * f, c + g * g, d + h * h
                least += number(floor, _LEAST * bins + k)
            for part, power in enumerate((a, b, c, d)):
                store(bands, band * TICK_FRAMES + part * LANES, power + least)
        for frame in range(0, TICK_FRAMES, LANES):
            to = (tick * TICK_FRAMES + frame) * BANDS
            transpose(bands, frame, TICK_FRAMES, powers, to, BANDS)


@compiled()
def _find_excess(amplitudes: Singles, floor: Singles, excess: Singles) -> None:
    for frame in range(TICK_FRAMES):
        for k in range(excess.shape[1]):
            amplitude, quiet, scale = amplitudes[frame, k], floor[_QUIET, k], floor[_SCALE, k]
            excess[frame, k] = ((amplitude - quiet) * scale) * ((amplitude + quiet) * scale)
