"""A voice or a phone has harmonics, and an echo has none.

A frame has a pitch if the ripple of its spectrum matches a comb, of any spacing that a voice has.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import (
    LANES,
    aligned_zeros,
    highest,
    larger,
    load,
    logarithm,
    number,
    spread,
    store,
    total,
)
from dsp.doppler.grid import KEPT_FRAMES, TICK_FRAMES, TINY, Singles

_PERIODS_S: Final = np.arange(2.2e-3, 13e-3, 6e-5)
_VOICED: Final = 0.54
"""Correlation of the spectrum's ripple with a comb, held for `_HELD_FRAMES`."""
_HELD_FRAMES: Final = 5
_EDGE_FRAMES: Final = 5
_EVERY: Final = TICK_FRAMES // LANES
"""Frames are tested eight at once, this far apart. No held pitch fits between two of them."""


class VoiceDetector:
    """The judge of which frames of one channel are spoilt by a pitch."""

    def __init__(self, bins_hz: NDArray[np.floating]) -> None:
        near = np.exp(-0.5 * ((bins_hz[:, None] - bins_hz) / 130) ** 2)
        emphasis = 1 / np.sqrt(1 + (bins_hz / 900) ** 2)
        ripple = (np.eye(len(bins_hz)) - near / near.sum(axis=0)) * emphasis
        # The far tails would be subnormal numbers, which are slow.
        self._ripple = _in_strips(np.where(np.abs(ripple) > TINY, ripple, 0))
        combs = np.cos(2 * np.pi * np.outer(bins_hz, _PERIODS_S)) * emphasis[:, None]
        self._combs = _in_strips(combs / np.linalg.norm(combs, axis=0))
        self._voiced = np.zeros(KEPT_FRAMES, np.bool_)

    def advance(self, excess: Singles, spoilt: NDArray[np.bool_]) -> int:
        """Take in a tick's power above the quiet level, of shape (frames, bins).

        Marks which of the newest frames are `spoilt`, and counts them.
        """
        return _follow_voice(excess, self._ripple, self._combs, self._voiced, spoilt)


def _in_strips(matrix: NDArray[np.floating]) -> Singles:
    """The matrix cut into strips of eight columns, in the order that `_multiply` reads it."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % LANES)))
    strips = aligned_zeros(padded.shape[1] // LANES, len(matrix), LANES)
    strips[:] = padded.reshape(len(matrix), -1, LANES).swapaxes(0, 1)
    return strips


@compiled()
def _follow_voice(
    excess: Singles,
    ripple: Singles,
    combs: Singles,
    voiced: NDArray[np.bool_],
    spoilt: NDArray[np.bool_],
) -> int:
    possible = voiced[-1]
    for t in range(KEPT_FRAMES):
        voiced[t] = t < KEPT_FRAMES - TICK_FRAMES and voiced[t + TICK_FRAMES]
    for first in range(_EVERY - 1, -1, -1):
        possible |= _test_frames(excess, first, ripple, combs, voiced)
        if not possible:
            break
    held, count, unreal = 0, 0, KEPT_FRAMES - len(spoilt)
    for t in range(len(spoilt)):
        spoilt[t] = False
    for t in range(len(spoilt)):
        held = held + 1 if voiced[unreal + t] else 0
        if held >= _HELD_FRAMES:
            start = max(t + 1 - _HELD_FRAMES - _EDGE_FRAMES, 0)
            for near in range(start, min(t + 1 + _EDGE_FRAMES, len(spoilt))):
                count += not spoilt[near]
                spoilt[near] = True
    return count


@compiled_inside(error_model="numpy")
def _test_frames(
    excess: Singles, first: int, ripple: Singles, combs: Singles, voiced: NDArray[np.bool_]
) -> bool:
    """Note which of eight frames from `first` on are `voiced`, and say whether any is."""
    frames, bins = excess.shape
    levels = np.zeros((len(ripple), LANES, LANES), np.float32)
    for row in range(LANES):
        frame = first + row * _EVERY - (TICK_FRAMES - frames)
        for k in range(0, bins if frame >= 0 else 0, LANES):
            # The divisor flattens the ripple of whatever is not well above the quiet level.
            rise = load(excess, frame * bins + k, bins - k) / 4
            level = 1 + rise
            # A faint rise is lost in that sum, and is put back.
            store(levels, (k + row) * LANES, logarithm(level) + (rise - (level - 1)) / level)
    ripples = _multiply(levels, ripple)
    matches, found = _multiply(ripples, combs), False
    for row in range(LANES):
        squares, best = spread(0), spread(0)
        for at in range(row * LANES, ripples.size, LANES * LANES):
            squares += load(ripples, at) * load(ripples, at)
        for at in range(row * LANES, matches.size, LANES * LANES):
            best = larger(load(matches, at), best)
        if highest(best) > _VOICED * (np.sqrt(total(squares)) + 1e-9):
            voiced[first + row * _EVERY - TICK_FRAMES] = found = True
    return found


@compiled_inside(fastmath={"contract"})
def _multiply(rows: Singles, matrix: Singles) -> Singles:
    """Eight rows times a matrix. Both are in strips of eight columns, and so is the product."""
    strips, depth, _ = matrix.shape
    product = np.empty((strips, LANES, LANES), np.float32)
    for strip in range(strips):
        a, b, c, d = spread(0), spread(0), spread(0), spread(0)
        e, f, g, h = spread(0), spread(0), spread(0), spread(0)
        for k in range(depth):
            m, at = load(matrix, (strip * depth + k) * LANES), k // LANES * LANES**2 + k % LANES
            a, b = a + number(rows, at) * m, b + number(rows, at + LANES) * m
            c, d = c + number(rows, at + 2 * LANES) * m, d + number(rows, at + 3 * LANES) * m
            e, f = e + number(rows, at + 4 * LANES) * m, f + number(rows, at + 5 * LANES) * m
            g, h = g + number(rows, at + 6 * LANES) * m, h + number(rows, at + 7 * LANES) * m
        for row, lanes in enumerate((a, b, c, d, e, f, g, h)):
            store(product, (strip * LANES + row) * LANES, lanes)
    return product
