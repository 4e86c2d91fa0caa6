"""A heart is a ridge: a lag that correlates tick after tick, and may wander as the rate does.

Following the ridge (Viterbi's algorithm), where others average the correlation at a fixed lag,
is what keeps a steep deceleration or a very variable heart in view.
"""

from typing import Final

import numpy as np

from dsp._compiler import compiled_inside
from dsp.doppler._lanes import (
    LANES,
    highest,
    highest_after,
    highest_before,
    larger,
    load,
    number,
    smaller,
    spread,
    store,
    total,
    where_less,
)
from dsp.doppler.grid import LAGS, SHORTEST_LAG, TICK_FRAMES, Indices, Singles

KEPT_TICKS: Final = 14
_MEMORY: Final = 0.78
"""Weight left to the past at each tick: a time constant of one second."""
_TIE: Final = 0.75
"""Share of the best ridge's score from which one at a half or a third of its lag is as good."""
_OFF_BEAT: Final = 0.03
_OFF_BEAT_TIE: Final = 0.97
"""That share for a lag that divides the best one unevenly. A weak beat comes on time; a second
sound seldom does, and gets 0.6 to 0.9."""
_SCATTER: Final = 0.65
"""What noise can take off a score."""
_DOUBT: Final = 0.15
UNUSUALLY_SHORT: Final = 41
"""Frames: faster than 187 bpm, where a doubled rate is likelier than a true one."""
_WANDER_COST: Final = 2.2
"""Changing the lag by 10 % costs 22 % of the best score, so a ridge cannot lend its score to half
or twice its lag."""
_WEAKEST_SCORE: Final = 2.0
_RIPPLE_LAGS: Final = 18
_FIRST_LAG: Final = SHORTEST_LAG // LANES * LANES
_EVERY_LAG: Final = np.arange(LAGS, dtype=np.float32)
_STEPS: Final = np.r_[np.full(SHORTEST_LAG + 1, 1e3), 1 / np.arange(SHORTEST_LAG + 1, LAGS)]
_PLACE: Final = (_STEPS.cumsum() - _STEPS[: LAGS // 2].sum()).astype(np.float32)
"""Each lag's place on a line, along which a step to a lag is one over that lag. Lags that are too
short for a heart lie far off."""


@compiled_inside()
def extend(score: Singles, evidence: Singles, origin: Indices) -> None:
    """Add one tick to the best ridge ending at each lag, and note the lag that it came from."""
    for lag in range(SHORTEST_LAG, LAGS):
        origin[lag] = _origin(score, lag)
    advance(score, evidence, score)


@compiled_inside()
def best_score(score: Singles) -> np.float32:
    """The score of the best ridge, or 0 if none is above that."""
    most = spread(0)
    for lag in range(_FIRST_LAG, LAGS, LANES):
        most = larger(load(score, lag), most)
    return highest(most)


@compiled_inside()
def _cost(score: Singles) -> np.float32:
    """What a ridge pays for each unit of `_PLACE` by which it moves."""
    kept = best_score(score) * np.float32(_MEMORY)
    return max(kept, np.float32(_WEAKEST_SCORE)) * np.float32(_WANDER_COST)


@compiled_inside()
def advance(before: Singles, evidence: Singles, score: Singles) -> None:
    """Add one tick to the best ridge ending at each lag. `score` may be `before` itself.

    A move costs in proportion to its length. So once the scores are tilted by that cost, the best
    ridge to come from on either side is a running maximum.
    """
    cost, most = _cost(before), spread(-np.inf)
    for lag in range(_FIRST_LAG, LAGS, LANES):
        own, tilt = load(before, lag) * _MEMORY, cost * load(_PLACE, lag)
        store(score, lag, larger(own, highest_before(own + tilt, most) - tilt))
        most = larger(most, highest(own + tilt))
    most = spread(-np.inf)
    for lag in range(LAGS - LANES, _FIRST_LAG - 1, -LANES):
        own, tilt = load(score, lag), cost * load(_PLACE, lag)
        best = larger(larger(own, highest_after(own - tilt, most) + tilt), 0) + load(evidence, lag)
        store(score, lag, where_less(load(_EVERY_LAG, lag), SHORTEST_LAG, 0, best))
        most = larger(most, highest(own - tilt))


@compiled_inside()
def _origin(before: Singles, lag: int) -> int:
    """The lag that the ridge at `lag` came from, given the scores a tick `before`."""
    cost, place, most, source = _cost(before), number(_PLACE, lag), spread(-np.inf), spread(lag)
    for other in range(_FIRST_LAG, LAGS, LANES):
        moved = load(before, other) * _MEMORY - cost * abs(load(_PLACE, other) - place)
        source = where_less(most, moved, load(_EVERY_LAG, other), source)
        most = larger(moved, most)
    return int(highest(where_less(most, highest(most), 0, source)))


@compiled_inside()
def best_near(score: Singles, lag: float, tolerance: float) -> int:
    """The lag with the highest score within a fraction `tolerance` of `lag`."""
    low = min(max(int(lag * (1 - tolerance) + 0.5), SHORTEST_LAG), LAGS - 2)
    best, most = low, score[low]
    for other in range(low, min(int(lag * (1 + tolerance) + 1.5), LAGS - 1)):
        if number(score, other) > most:
            best, most = other, number(score, other)
    return best


@compiled_inside(error_model="numpy")
def fundamental(score: Singles, followed: float, to_and_fro: float) -> int:
    """The beat's own lag: the shortest of which the best ridge is a multiple.

    Whatever repeats after one beat repeats after two, so a tie goes to the shorter lag. The lag
    that was being `followed` (0 for none) keeps the benefit of the doubt either way. The more
    plainly the echo goes `to_and_fro` (0 to 1), the less one half of a beat can pass for the
    other, and the more a poor match at half the lag is put down to beats of unequal strength.
    """
    best = best_near(score, LAGS / 2, 1.0)
    for parts in range(5, 1, -1):
        if best / parts < SHORTEST_LAG:
            continue
        lag = best_near(score, best / parts, 0.1)
        if lag != best_near(score, float(lag), 0.05):
            continue
        needed = _TIE + _DOUBT * (lag < UNUSUALLY_SHORT and parts == 2)
        if abs(lag - followed) < 0.15 * followed:
            needed -= _DOUBT
        elif abs(best - followed) < 0.1 * followed:
            needed += _DOUBT
        if abs(lag * parts - best) > _OFF_BEAT * best:
            needed = max(needed, _OFF_BEAT_TIE - _SCATTER / max(score[best], 1.0))
        if score[lag] >= min(needed, 0.92) * (1 - 0.4 * to_and_fro) * score[best]:
            return lag
    return best


@compiled_inside(fastmath=True, error_model="numpy")
def pool(history: Singles, weights: Singles) -> Singles:
    """The weighted mean over gates of (gates, ticks, lags)."""
    pooled = np.zeros((history.shape[1], LAGS), np.float32)
    flat = pooled.reshape(-1)
    for g in range(len(weights)):
        if weights[g] > 0:
            own, weight = history[g].reshape(-1), weights[g]
            for i in range(len(flat)):
                flat[i] += weight * own[i]
    return pooled


@compiled_inside(error_model="numpy")
def trace(
    pooled: Singles, newest: int, followed: float, to_and_fro: float
) -> tuple[int, float, float, float, float, float, float, float]:
    """Follow the best ridge through a ring of ticks whose row `newest` is the last.

    Returns its lag in whole frames, then the fields of `Rhythm` from `earlier_lag` to `ripple`.
    """
    scores = np.zeros((KEPT_TICKS + 1, LAGS), np.float32)
    for step in range(1, KEPT_TICKS + 1):
        advance(scores[step - 1], pooled[(newest + step) % KEPT_TICKS], scores[step])
    score = scores[KEPT_TICKS]
    end = lag = fundamental(score, followed, to_and_fro)
    beats = most = wandered = wander = earlier = along = 0.0
    for age in range(KEPT_TICKS):
        row = (newest + KEPT_TICKS - age) % KEPT_TICKS
        along += pooled[row, lag]
        beats += _credit(pooled[row], lag) * TICK_FRAMES / lag
        if beats > most:
            most, wander = beats, wandered / max(age, 1)
        origin = _origin(scores[KEPT_TICKS - 1 - age], lag)
        wandered += max(abs(origin - lag) - 0.5, 0) / lag
        lag = origin
        earlier += lag / 3 if age < 3 else 0
    return (
        end,
        earlier,
        np.float64(pooled[newest, end]),
        np.float64(score[end]),
        float(score[best_near(score, end / 2, 0.1)] / max(score[end], 1e-6)),
        most,
        wander,
        _ripple(pooled) / max(along, 1e-6),
    )


@compiled_inside(fastmath=True, error_model="numpy")
def _credit(evidence: Singles, lag: int) -> float:
    """From -1 to 1: how far one tick's evidence at `lag` stands out from that at other lags."""
    squares = spread(0)
    for other in range(SHORTEST_LAG // 2, LAGS, LANES):
        some = load(evidence, other, LAGS - other)
        squares += smaller(some * some, 0.09)
    chance = 0.08 + 1.2 * np.sqrt(total(squares) / (LAGS - SHORTEST_LAG // 2))
    return float(min(max((evidence[lag] / chance - 1) * 1.5, -1.0), 1.0))


@compiled_inside(error_model="numpy")
def _ripple(pooled: Singles) -> float:
    """The highest peak, summed over the ticks, at a lag of an eighth of a second or less."""
    sums = np.zeros(_RIPPLE_LAGS + 1)
    for row in range(KEPT_TICKS):
        for lag in range(_RIPPLE_LAGS + 1):
            sums[lag] += pooled[row, lag]
    peak = 0.0
    for lag in range(4, _RIPPLE_LAGS):
        if sums[lag] > sums[lag - 1] and sums[lag] >= sums[lag + 1]:
            peak = max(peak, sums[lag])
    return float(peak)
