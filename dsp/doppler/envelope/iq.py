"""Envelopes of I/Q: four speeds towards the probe (bands 0-3) and the same four away (4-7).

Keeping speed and direction apart makes contraction look unlike relaxation, and a wall unlike a
valve, so that no part of a beat is mistaken for the next beat.
"""

from collections.abc import Iterator
from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    larger,
    load,
    number,
    root,
    smaller,
    spread,
    store,
    swapped,
    total,
    where_less,
)
from dsp.doppler._squares import columns, pair_sums
from dsp.doppler.envelope.filters import ClutterFilter
from dsp.doppler.grid import (
    BANDS,
    GATES_TO_JUDGE,
    KEPT_FRAMES,
    TICK_FRAMES,
    Indices,
    Singles,
    Ticker,
    frame_ends,
)

_WINDOW_S: Final = 0.032
_BIN_HZ: Final = 1 / _WINDOW_S
_BAND_OF_BIN: Final = np.array([0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3])
"""Bins of 31.25 Hz from the first: 31-62, 94-125, 156-250 and 281-469 Hz."""
_BINS_AT_ONCE: Final = 5
_TURN: Final = np.array([1, -1] * (LANES // 2), np.float32)
"""With I and Q swapped, it turns an echo back by a right angle."""
_NOISE_SPREAD: Final = np.array([0.225, 0.215, 0.165, 0.128] * 2, np.float32)
"""Each band's standard deviation over its mean, measured on white noise."""
_SLOWEST: Final = np.array([1, 0, 0, 0] * 2, np.float32)
_FASTEST: Final = np.array([0, 0, 0, 1] * 2, np.float32)
_NEWEST: Final = (KEPT_FRAMES - TICK_FRAMES) * BANDS
"""Where the newest tick begins in a gate's envelopes."""
_SLIDES: Final = 32
_SETTLING_FRAMES: Final = 6
_RINGING_FRAMES: Final = 10
_INTERFERENCE: Final = 1.2
"""Rise of an envelope (3 dB) that noise does not show in most gates and bands at once."""
_QUIET_TILT: Final = 0.76
"""The slowest bands' level over the fastest's, 2 dB above what white noise gives."""
_LULL: Final = 0.72
"""Share of the floor below which noise does not fall in most gates at once."""


class _History:
    """The envelopes of the kept frames, as a view that slides along a longer array.

    One gate's newest tick then takes the place of the next gate's oldest, and nothing is copied
    until the view reaches the end.
    """

    def __init__(self, gates: int) -> None:
        size, step = gates * KEPT_FRAMES * BANDS, TICK_FRAMES * BANDS
        room = aligned_zeros(size + _SLIDES * step)
        starts = range(0, (_SLIDES + 1) * step, step)
        self._views = [room[at : at + size].reshape(gates, KEPT_FRAMES, BANDS) for at in starts]
        self._slid = 0

    def slide(self) -> Singles:
        """The envelopes a tick later, with that tick's frames still to be filled in."""
        if self._slid == _SLIDES:
            self._views[0][:] = self._views[-1]
            self._slid = 0
        self._slid += 1
        return self._views[self._slid]


class IqEnvelopes:
    """The stage that turns I/Q into the strength of the echo in each band of speed.

    Each tick of shape (pulses, gates x 2) gives envelopes of shape (gates, frames, bands).
    """

    noise_spread: Final = _NOISE_SPREAD

    def __init__(self, gates: int, rate_hz: int) -> None:
        self.gates = gates
        self._width = round(_WINDOW_S * rate_hz / 4) * 4
        self._ticker = Ticker(rate_hz, 2 * gates, self._width)
        self._filter = ClutterFilter(rate_hz, 2 * gates)
        self._ends = frame_ends(rate_hz)
        time_s = (np.arange(self._width // 2) + 0.5) / rate_hz
        window = np.cos(np.pi * time_s * rate_hz / (self._width + 1)) ** 2
        bins_hz = _BIN_HZ * np.arange(1, len(_BAND_OF_BIN) + 1)
        angle = 2 * np.pi * np.outer(bins_hz, time_s)
        windows = window * (bins_hz < rate_hz / 2)[:, None]
        taps = np.array([windows * np.cos(angle), windows * np.sin(angle)], np.float32)
        self._taps = taps.T.copy()
        self._history = _History(gates)
        self._floor = aligned_zeros(gates, BANDS)
        self._frames = 0
        self._since_hole = TICK_FRAMES
        self._whole = np.arange(KEPT_FRAMES) >= KEPT_FRAMES - TICK_FRAMES

    def push(self, block: NDArray[np.generic]) -> Iterator[tuple[Singles, int]]:
        """For each tick completed: the envelopes, newest last, and how many frames are real."""
        for samples in self._ticker.cut(block[:, : 2 * self.gates]):
            missing = self._filter.apply(samples[self._width :])
            envelopes = self._history.slide()
            _band_levels(samples, self._ends, self._taps, envelopes)
            if missing or self._since_hole < TICK_FRAMES:
                self._fill_holes(samples, envelopes)
            leak = _take_in(envelopes, self._floor, self._whole)
            self._filter.adapt(1.0 if missing else leak)
            self._frames += TICK_FRAMES
            yield envelopes, min(self._frames - _SETTLING_FRAMES, KEPT_FRAMES)

    def _fill_holes(self, samples: Singles, envelopes: Singles) -> None:
        """Give frames that lack signal the usual level, or regular losses would be a rhythm."""
        lacking = np.cumsum(np.r_[False, ~samples.any(axis=1)])
        holes = lacking[self._ends + self._width] > lacking[self._ends]
        # The wall filter takes a few more frames to settle.
        since = np.minimum.accumulate(np.where(holes, -np.arange(TICK_FRAMES), self._since_hole))
        since += np.arange(TICK_FRAMES)
        self._since_hole = int(since[-1]) + 1
        whole = self._whole
        whole[-TICK_FRAMES:] &= since > _RINGING_FRAMES
        if whole.any():
            fresh = envelopes[:, -TICK_FRAMES:]
            fresh[:, since <= _RINGING_FRAMES] = envelopes[:, whole].mean(axis=1, keepdims=True)


@compiled(fastmath={"contract"})
def _band_levels(samples: Singles, ends: Indices, taps: Singles, envelopes: Singles) -> None:
    """Fill in the newest tick's envelopes, from a short Fourier transform of every frame."""
    half, channels = len(taps), samples.shape[1]
    folded = np.empty((half, 2, LANES), np.float32)
    powers = np.empty((BANDS, LANES), np.float32)
    for frame in range(TICK_FRAMES):
        for first in range(0, channels, LANES):
            middle, count = (ends[frame] + half) * channels + first, channels - first
            # Sums and differences about the frame's middle halve the transform's work.
            for tap in range(half):
                late = load(samples, middle + tap * channels, count)
                early = load(samples, middle - (1 + tap) * channels, count)
                store(folded, 2 * tap * LANES, late + early)
                store(folded, (2 * tap + 1) * LANES, swapped(late - early) * load(_TURN, 0))
            for band in range(BANDS):
                store(powers, band * LANES, spread(0))
            for k in range(0, len(_BAND_OF_BIN), _BINS_AT_ONCE):
                _add_bins(folded, taps, k, powers)
            gates = columns(
                pair_sums(load(powers, 0), load(powers, LANES)),
                pair_sums(load(powers, 2 * LANES), load(powers, 3 * LANES)),
                pair_sums(load(powers, 4 * LANES), load(powers, 5 * LANES)),
                pair_sums(load(powers, 6 * LANES), load(powers, 7 * LANES)),
            )
            for g in range(min(count, LANES) // 2):
                at = ((first // 2 + g) * KEPT_FRAMES + frame) * BANDS + _NEWEST
                store(envelopes, at, root(root(gates[g])))


@compiled_inside(fastmath={"contract"}, forceinline=True)
def _add_bins(folded: Singles, taps: Singles, k: int, powers: Singles) -> None:
    """Add the squares of I and Q in five bins from `k` on to their bands, in each direction."""
    c0, c1, c2, c3, c4 = spread(0), spread(0), spread(0), spread(0), spread(0)
    s0, s1, s2, s3, s4 = spread(0), spread(0), spread(0), spread(0), spread(0)
    for tap in range(len(folded)):
        at = 2 * (tap * len(_BAND_OF_BIN) + k)
        even, odd = load(folded, 2 * tap * LANES), load(folded, (2 * tap + 1) * LANES)
        c0, s0 = c0 + number(taps, at) * even, s0 + number(taps, at + 1) * odd
        c1, s1 = c1 + number(taps, at + 2) * even, s1 + number(taps, at + 3) * odd
        c2, s2 = c2 + number(taps, at + 4) * even, s2 + number(taps, at + 5) * odd
        c3, s3 = c3 + number(taps, at + 6) * even, s3 + number(taps, at + 7) * odd
        c4, s4 = c4 + number(taps, at + 8) * even, s4 + number(taps, at + 9) * odd
    _add_power(powers, k, c0, s0)
    _add_power(powers, k + 1, c1, s1)
    _add_power(powers, k + 2, c2, s2)
    _add_power(powers, k + 3, c3, s3)
    _add_power(powers, k + 4, c4, s4)


@compiled_inside(fastmath={"contract"}, forceinline=True)
def _add_power(powers: Singles, k: int, cos: Lanes, sin: Lanes) -> None:
    towards = _BAND_OF_BIN[k] * LANES
    away = towards + BANDS // 2 * LANES
    store(powers, towards, load(powers, towards) + (cos + sin) * (cos + sin))
    store(powers, away, load(powers, away) + (cos - sin) * (cos - sin))


@compiled(fastmath=True, error_model="numpy")
def _take_in(envelopes: Singles, floor: Singles, whole: NDArray[np.bool_]) -> float:
    """Take interference out of the newest tick, and make room in `whole` for the next.

    Returns the leak: how far tissue lifts the slowest bands of most gates, or below 0 if it
    hardly does.
    """
    leak, live = 0.0, 0
    for g in range(len(floor)):
        mean, first = spread(0), g * KEPT_FRAMES * BANDS + _NEWEST
        for frame in range(TICK_FRAMES):
            mean += load(envelopes, first + frame * BANDS) / TICK_FRAMES
        slow, fast = total(mean * load(_SLOWEST, 0)), total(mean * load(_FASTEST, 0))
        if fast > 1e-2 / TICK_FRAMES:
            # Bounded, so that the few gates of a heart cannot outvote the rest.
            leak += min(float(slow / fast) / _QUIET_TILT - 1, 0.15)
            live += 1
        # Each band's quiet level falls quickly and rises slowly.
        known = load(floor, g * BANDS)
        step = where_less(known, 1e-4, 1, where_less(mean, known, 0.3, 0.02))
        store(floor, g * BANDS, known + step * (mean - known))
    _turn_down_interference(envelopes, floor)
    for t in range(KEPT_FRAMES):
        whole[t] = t >= KEPT_FRAMES - TICK_FRAMES or whole[t + TICK_FRAMES]
    return leak / live if live >= GATES_TO_JUDGE else 1.0


@compiled_inside(fastmath=True, error_model="numpy")
def _turn_down_interference(envelopes: Singles, floor: Singles) -> None:
    """Scale back frames in which nearly every gate is loud at once, as no echo is."""
    gates, live = len(floor), 0
    for g in range(gates):
        live += floor[g, 1] > 1e-4
    if live < GATES_TO_JUDGE:
        return
    rises, quietest = np.empty((TICK_FRAMES, BANDS), np.float32), spread(1)
    for frame in range(TICK_FRAMES):
        # The harmonic mean is led by the quiet gates, so a few loud ones cannot move it.
        shares = spread(0)
        for g in range(gates):
            level = load(envelopes, (g * KEPT_FRAMES + frame) * BANDS + _NEWEST)
            quiet = load(floor, g * BANDS)
            shares += quiet / larger(level, larger(0.3 * quiet, 1e-4))
        rise = where_less(0, shares, live / larger(shares, 1e-30), 1)
        store(rises, frame * BANDS, rise)
        if frame >= _SETTLING_FRAMES:
            quietest = smaller(quietest, rise / _LULL)
    # A floor learnt during a burst is too high, as the first lull shows.
    for g in range(gates):
        store(floor, g * BANDS, load(floor, g * BANDS) * quietest)
    for frame in range(TICK_FRAMES):
        rise = load(rises, frame * BANDS) / quietest
        if total(where_less(_INTERFERENCE, rise, 1, 0)) >= 5:
            for g in range(gates):
                at = (g * KEPT_FRAMES + frame) * BANDS + _NEWEST
                store(envelopes, at, load(envelopes, at) / larger(rise, 1))
