"""What tells an artery from a heart, whatever the rate.

Blood in an artery goes one way, in one broad surge a beat. A heart's walls and valves go to and
fro, in several short strokes. Only what repeats from beat to beat is measured, so noise does not
tilt the answer in a faint gate.
"""

from typing import Final

import numpy as np
from numba import njit

from dsp.doppler.grid import BANDS, KEPT_FRAMES, Singles

TOWARDS, AWAY, SHARED, SURGE = range(4)
"""Columns of a signature: repeating variance in each direction, in both at once, and in the
beat's first harmonic."""
_MEMORY: Final = 0.85


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def learn(weighed: Singles, frames: int, lag: int, merit: Singles, signature: Singles) -> None:
    """Update one gate's `signature`, and each band's `merit`, from its last two beats."""
    if frames < 2 * lag:
        return
    sums = np.zeros((5, BANDS), np.float32)
    sides = np.zeros((2, 2, lag), np.float32)
    for t in range(lag):
        now, then = weighed[KEPT_FRAMES - lag + t], weighed[KEPT_FRAMES - 2 * lag + t]
        for band in range(BANDS):
            sums[0, band] += now[band]
            sums[1, band] += then[band]
            sums[2, band] += now[band] ** 2
            sums[3, band] += then[band] ** 2
            sums[4, band] += now[band] * then[band]
            sides[0, 2 * band // BANDS, t] += now[band]
            sides[1, 2 * band // BANDS, t] += then[band]
    for band in range(BANDS):
        a, b = sums[0, band], sums[1, band]
        power = (sums[2, band] + sums[3, band] - (a * a + b * b) / lag) / 2
        merit[band] += 0.1 * ((sums[4, band] - a * b / lag) / (power + 1e-9) - merit[band])
    towards = _covariance(sides[0, 0], sides[1, 0])
    away = _covariance(sides[0, 1], sides[1, 1])
    shared = _covariance(sides[0, 0], sides[1, 1]) + _covariance(sides[0, 1], sides[1, 0])
    if towards + away <= 0:
        return
    measured = (towards, away, shared, _first_harmonic(sides))
    for k in range(4):
        signature[k] = _MEMORY * signature[k] + (1 - _MEMORY) * measured[k] / (towards + away)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _covariance(a: Singles, b: Singles) -> float:
    product = sum_a = sum_b = 0.0
    for t in range(len(a)):
        product += a[t] * b[t]
        sum_a += a[t]
        sum_b += b[t]
    return product - sum_a * sum_b / len(a)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _first_harmonic(sides: Singles) -> float:
    lag = sides.shape[2]
    turn = complex(np.cos(2 * np.pi / lag), np.sin(2 * np.pi / lag))
    phasor, now, then = 1 + 0j, 0j, 0j
    for t in range(lag):
        now += phasor * (sides[0, 0, t] + sides[0, 1, t])
        then += phasor * (sides[1, 0, t] + sides[1, 1, t])
        phasor *= turn
    return float(2 * (now.real * then.real + now.imag * then.imag) / lag)


@njit(cache=True, nogil=True, error_model="numpy")
def artery_odds(signature: Singles, directional: bool) -> float:
    """Log odds that the shape alone is an artery's; 0 while nothing has been learnt."""
    both = signature[TOWARDS] + signature[AWAY]
    if both < 0.05:
        return 0.0
    shared = signature[SHARED] / both
    surge = min(signature[SURGE] / (both * max(1 + shared, 0.5)), 0.9)
    odds = 8 * (surge - 0.45)
    if directional:
        imbalance = min(abs(signature[TOWARDS] - signature[AWAY]) / both, 1.0)
        one_way = min(max((imbalance - 0.6) / 0.3, 0.0), 1.0)
        to_and_fro = (1 - one_way) * min(max(1 - shared / 0.7, 0.0), 1.0)
        odds += 2.5 * one_way - 2.5 * to_and_fro
    return float(odds)
