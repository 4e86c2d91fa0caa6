"""What tells an artery from a heart, whatever the rate.

Blood in an artery goes one way, in one broad surge a beat. A heart's walls and valves go to and
fro, in several short strokes. Only what repeats from beat to beat is measured, so noise does not
tilt the answer in a faint gate.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled_inside
from dsp.doppler._lanes import LANES, Lanes, evens, load, odds, spread, store, total
from dsp.doppler._squares import pair_sums
from dsp.doppler.grid import BANDS, KEPT_FRAMES, Singles

TOWARDS, AWAY, SHARED, SURGE, EDGES, SLOW, COLUMNS = range(7)
"""Columns of a signature: repeating variance in each direction, in both at once, in the beat's
first harmonic, in changes over 40 ms, and in the two slowest bands."""
_SLOWEST: Final = (np.arange(BANDS) % (BANDS // 2) == 0).astype(np.float32)
_EDGE_FRAMES: Final = 5
_MATERNAL_LAG: Final = 68
"""Frames: slower than 113 bpm."""
_MEMORY: Final = 0.85
_VESSEL_ODDS: Final = 1.4


@compiled_inside(fastmath=True, error_model="numpy")
def learn(weighed: Singles, frames: int, lag: int, merit: Singles, signature: Singles) -> None:
    """Update one gate's `signature`, and each band's `merit`, from its last two beats."""
    if frames < 2 * lag:
        return
    sides = np.empty((2, 2, lag), np.float32)
    a, b, squares, products = spread(0), spread(0), spread(0), spread(0)
    for t in range(lag):
        at = (KEPT_FRAMES - lag + t) * BANDS
        now, then = load(weighed, at), load(weighed, at - lag * BANDS)
        a, b = a + now, b + then
        squares += now * now + then * then
        products += now * then
    for beat in range(2):
        _sum_sides(weighed, KEPT_FRAMES - (1 + beat) * lag, sides[beat])
    repeating = products - a * b / lag
    power = (squares - (a * a + b * b) / lag) / 2
    slow = np.float64(total(repeating * load(_SLOWEST, 0)))
    known = load(merit, 0)
    store(merit, 0, known + 0.15 * (repeating / (power + 1e-9) - known))
    towards = _covariance(sides[0, 0], sides[1, 0])
    away = _covariance(sides[0, 1], sides[1, 1])
    shared = _covariance(sides[0, 0], sides[1, 1]) + _covariance(sides[0, 1], sides[1, 0])
    # Over all the variance, so that two beats that hardly match teach little.
    variance = 1e-9
    for beat in range(2):
        for side in range(2):
            variance += _covariance(sides[beat, side], sides[beat, side]) / 2
    measured = (towards, away, shared, _first_harmonic(sides), _edges(sides), slow)
    for k in range(COLUMNS):
        signature[k] = _MEMORY * signature[k] + (1 - _MEMORY) * measured[k] / variance


@compiled_inside()
def _sum_sides(weighed: Singles, first: int, sides: Singles) -> None:
    """Fill (2, frames) with each direction's sum of bands, for at least eight frames."""
    frames = sides.shape[1]
    for start in range(0, frames, LANES):
        t = min(start, frames - LANES)
        at = (first + t) * BANDS
        early, late = _sides_of_four(weighed, at), _sides_of_four(weighed, at + 4 * BANDS)
        store(sides, t, evens(early, late))
        store(sides, frames + t, odds(early, late))


@compiled_inside(forceinline=True)
def _sides_of_four(weighed: Singles, at: int) -> Lanes:
    early = pair_sums(load(weighed, at), load(weighed, at + BANDS))
    return pair_sums(early, pair_sums(load(weighed, at + 2 * BANDS), load(weighed, at + 3 * BANDS)))


@compiled_inside(fastmath=True, error_model="numpy")
def _covariance(a: Singles, b: Singles) -> float:
    product = sum_a = sum_b = 0.0
    for t in range(len(a)):
        product += a[t] * b[t]
        sum_a += a[t]
        sum_b += b[t]
    return product - sum_a * sum_b / len(a)


@compiled_inside(fastmath=True, error_model="numpy")
def _first_harmonic(sides: Singles) -> float:
    lag = sides.shape[2]
    turn = complex(np.cos(2 * np.pi / lag), np.sin(2 * np.pi / lag))
    phasor, now, then = 1 + 0j, 0j, 0j
    for t in range(lag):
        now += phasor * (sides[0, 0, t] + sides[0, 1, t])
        then += phasor * (sides[1, 0, t] + sides[1, 1, t])
        phasor *= turn
    return float(2 * (now.real * then.real + now.imag * then.imag) / lag)


@compiled_inside(fastmath=True, error_model="numpy")
def _edges(sides: Singles) -> float:
    edges = 0.0
    for side in range(2):
        now, then = sides[0, side], sides[1, side]
        for t in range(_EDGE_FRAMES):
            edges += (now[t] - now[t - _EDGE_FRAMES]) * (then[t] - then[t - _EDGE_FRAMES])
        later, later_then = now[_EDGE_FRAMES:], then[_EDGE_FRAMES:]
        for t in range(len(later)):
            edges += (later[t] - now[t]) * (later_then[t] - then[t])
    return edges / 2


@compiled_inside(error_model="numpy")
def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@compiled_inside(error_model="numpy")
def _vessel(imbalance: float, surge: float, edges: float, slow: float) -> float:
    """From 0 to 1: how plainly a slow rhythm is one of the vessels that pass for a heart.

    Each has a single event in a beat, which puts most of its variance in the first harmonic. Two
    sounds well apart leave under 0.4 there, whichever way they go.
    """
    sharp_flow = _ramp(imbalance, 0.7, 0.92) ** 2 * max(
        _ramp(surge, 0.25, 0.42), _ramp(edges, 0.3, 0.2)
    )
    reverse_flow = _ramp(surge, 0.48, 0.58) * _ramp(imbalance, 0.3, 0.44) * _ramp(edges, 0.38, 0.28)
    pulsing_wall = _ramp(surge, 0.5, 0.62) * _ramp(slow, 0.5, 0.66)
    return max(sharp_flow, reverse_flow, pulsing_wall)


@compiled_inside(error_model="numpy")
def judge(signature: Singles, directional: bool, lag: int, reach: float) -> tuple[float, float]:
    """Log odds that the shape is an artery's, and how plainly it goes to and fro (0 to 1).

    `reach` is the share of all gates that hear it. Both are 0 while nothing has been learnt.
    """
    both = signature[TOWARDS] + signature[AWAY]
    if both < 0.03:
        return 0.0, 0.0
    shared, edges, slow = signature[SHARED] / both, signature[EDGES] / both, signature[SLOW] / both
    surge = signature[SURGE] / (both * max(1 + shared, 0.5))
    odds = 5 * _ramp(surge, 0.1, 0.8) - 2.5 + 1.0 - 4 * _ramp(edges, 0.1, 0.4)
    if not directional:
        return odds - 1.5, 0.0
    imbalance = abs(signature[TOWARDS] - signature[AWAY]) / both
    to_and_fro = _ramp(imbalance, 0.8, 0.5) * _ramp(shared, 0.7, 0.2)
    one_way = _ramp(imbalance, 0.7, 0.92)
    odds += 3.2 * one_way - 4 * to_and_fro
    if lag > _MATERNAL_LAG:
        odds += _vessel(imbalance, surge, edges, slow) * max(_VESSEL_ODDS - odds, 0)
    # Slow motion at every depth at once is the abdomen throbbing with the mother's aorta.
    throb = _ramp(reach, 0.5, 0.7) * _ramp(slow, 0.75, 0.9)
    odds = max(odds, -3.0) if throb else odds
    return odds + throb * max(1 - odds, 0), to_and_fro
