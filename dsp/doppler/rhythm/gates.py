"""Gates are pooled only with others that hear the same thing.

Each gate keeps a ridge of its own. Those that agree are weighed by periodicity, never by
loudness, and the weights are new at every tick: that is how the heart is followed as it drifts,
and why a loud artery next door does not count against it.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from dsp._compiler import compiled, compiled_inside
from dsp.doppler._lanes import LANES, aligned_zeros, load, spread, store
from dsp.doppler.grid import (
    BANDS,
    GATES_TO_JUDGE,
    HEART_GATES,
    KEPT_FRAMES,
    LAGS,
    TICK_FRAMES,
    Doubles,
    Indices,
    Singles,
)
from dsp.doppler.rhythm import correlation, ridge, signature

_PERIODIC: Final = 0.8
"""Ridge score from which a gate is taken to hear something; steady noise stays near 0.5."""
_FULL_SCORE: Final = 6.0
_CLEAR_ODDS: Final = 1.5
_RHYTHMS: Final = 3
_FIELDS: Final = 13
"""Those of `Rhythm` that are numbers."""
_BEYOND_CHANCE: Final = 3.0
"""A score that no kind of noise keeps up."""


@dataclass(frozen=True, slots=True)
class Rhythm:
    """A candidate heartbeat: a signal that repeats in a group of gates. Lags are in frames."""

    weights: Singles
    """Each gate's share, adding up to 1."""
    lag: float
    """The latest interval."""
    lag_variance: float
    correlation: float
    """Of the latest beat with the one before it."""
    artery_odds: float
    level_db: float
    """Of its clearest gate, on no fixed scale."""
    chance: float
    """The score that the other gates reach with no rhythm in them."""
    earlier_lag: float
    """The ridge's mean lag over the three ticks before this one."""
    evidence: float
    """On the ridge, at this tick."""
    score: float
    halves: float
    """The score at half the lag, over `score`: near 0 unless a beat has two like sounds."""
    beats: float
    """Intervals in a row that bear the ridge out."""
    wander: float
    """The fraction by which the lag changed in a typical one of those ticks."""
    ripple: float
    """How far a buzz too fast for any heart explains the ridge; 1 is wholly."""


class GateBank:
    """The recent correlations of every gate, from which candidate rhythms are found.

    Attributes:
        weighed: The centred and scaled envelopes. They are 0 in a gate with only steady noise.
    """

    def __init__(self, gates: int, noise_spread: Singles, directional: bool) -> None:
        self._noise_spread = noise_spread
        self._directional = directional
        self.weighed = aligned_zeros(gates, KEPT_FRAMES, BANDS)
        self._correlation = aligned_zeros(gates, 1, LAGS)
        self._evidence = aligned_zeros(gates, ridge.KEPT_TICKS, LAGS)
        self._scores = aligned_zeros(gates, LAGS)
        self._merit = aligned_zeros(gates, BANDS)
        self._signatures = np.zeros((gates, signature.COLUMNS), np.float32)
        self._amplitudes = np.zeros(gates)
        self._lags = np.zeros(gates, np.int64)
        self._odds = np.zeros(gates)
        self._to_and_fro = np.zeros(gates)
        self._fields = np.zeros((_RHYTHMS, _FIELDS))
        self._row = 0

    def advance(self, envelopes: Singles, frames: int, known_lag: int = 0) -> None:
        """Take in one more tick. With a `known_lag`, a lone gate learns the shape of that beat."""
        self._row = (self._row + 1) % ridge.KEPT_TICKS
        _follow_gates(
            envelopes,
            frames,
            known_lag,
            self._noise_spread,
            self.weighed,
            self._amplitudes,
            self._correlation,
            self._evidence,
            self._row,
            self._scores,
            self._lags,
            self._merit,
            self._signatures,
            self._directional,
            self._odds,
            self._to_and_fro,
        )

    def rhythms(self, leaning: Doubles, followed: Doubles) -> list[Rhythm]:
        """The distinct rhythms, strongest first.

        `leaning` is each gate's log odds of being the mother's on past form, and `followed` the
        lag at which it was last read, or 0.
        """
        weights = np.zeros((_RHYTHMS, len(self._lags)), np.float32)
        count = _find_rhythms(
            self._correlation,
            self._evidence,
            self._row,
            self._scores,
            self._lags,
            self._amplitudes,
            self._signatures,
            self._directional,
            self._odds,
            self._to_and_fro,
            leaning,
            followed,
            weights,
            self._fields,
        )
        return [Rhythm(weights[k], *row) for k, row in enumerate(self._fields[:count].tolist())]

    def quality(self, rhythm: Rhythm) -> Doubles:
        """How well each gate hears this rhythm, from 0 to 1."""
        lag = round(rhythm.lag)
        score = self._scores[:, lag - 2 : lag + 3].max(axis=1) * (rhythm.weights > 0)
        return np.asarray(np.clip(score / _FULL_SCORE, 0, 1), np.float64)


@compiled()
def _follow_gates(
    envelopes: Singles,
    frames: int,
    known_lag: int,
    noise_spread: Singles,
    weighed: Singles,
    amplitudes: Doubles,
    correlations: Singles,
    evidence: Singles,
    row: int,
    scores: Singles,
    lags: Indices,
    merit: Singles,
    signatures: Singles,
    directional: bool,
    odds: Doubles,
    to_and_fro: Doubles,
) -> None:
    """Correlate each gate and extend its ridge, then learn and judge the shape of its beat."""
    for g in range(len(lags)):
        envelope, own, score, newest = envelopes[g], weighed[g], scores[g], evidence[g, row]
        # A ridge outlasts the sound that made it, and its shape is still learnt.
        has_ridge = known_lag > 0 or ridge.best_score(score) > _PERIODIC
        if has_ridge or not correlation.is_steady_noise(envelope, frames, noise_spread):
            amplitudes[g] = correlation.weigh_bands(envelope, frames, noise_spread, merit[g], own)
        else:
            amplitudes[g] = 0
            for at in range(0, own.size if own[-1, 0] else 0, BANDS):
                store(own, at, spread(0))
        if amplitudes[g]:
            correlation.correlate(own, frames, correlations[g, 0])
            correlation.to_evidence(correlations[g, 0], newest)
        else:
            for at in range(0, LAGS, LANES):
                store(correlations, g * LAGS + at, spread(0))
                store(newest, at, spread(0))
        ridge.advance(score, newest, score)
        lag = 0
        if ridge.best_score(score) > _PERIODIC:
            lag = ridge.fundamental(score, float(lags[g]), to_and_fro[g])
            lag = lag if score[lag] > _PERIODIC else 0
        if known_lag and g == 0 and score[known_lag] > 0:
            lag = known_lag
        # After a jump in rate this may be another vessel, and must be judged by its own shape.
        if lag == 0 or abs(lag - lags[g]) > 0.15 * lag:
            for k in range(signature.COLUMNS):
                signatures[g, k] *= 0.1 if lag else 0.8
        if lag:
            signature.learn(own, frames, lag, merit[g], signatures[g])
        else:
            store(merit, g * BANDS, 0.97 * load(merit, g * BANDS))
        lags[g] = lag
        odds[g], to_and_fro[g] = signature.judge(signatures[g], directional, lag, 0.0)


@compiled(error_model="numpy")
def _find_rhythms(
    correlations: Singles,
    evidence: Singles,
    row: int,
    scores: Singles,
    lags: Indices,
    amplitudes: Doubles,
    signatures: Singles,
    directional: bool,
    own_odds: Doubles,
    own_to_and_fro: Doubles,
    leaning: Doubles,
    followed: Doubles,
    every: Singles,
    fields: Doubles,
) -> int:
    """Count the rhythms. Each gets a row of weights in `every`, and one of its other `fields`."""
    gates = len(lags)
    free, odds = lags.copy(), np.empty(gates)
    for g in range(gates):
        odds[g] = max(own_odds[g], -2 * _CLEAR_ODDS) + leaning[g]
    for found in range(_RHYTHMS):
        weights = every[found]
        seed = _gather(scores, free, odds, leaning, own_to_and_fro, weights)
        if seed < 0:
            return found
        heard, mean = 0, np.zeros(signature.COLUMNS, np.float32)
        for g in range(gates):
            heard += weights[g] != 0
            for k in range(signature.COLUMNS):
                mean[k] += weights[g] * signatures[g, k]
        shape, to_and_fro = signature.judge(mean, directional, lags[seed], heard / HEART_GATES)
        course = ridge.trace(ridge.pool(evidence, weights), row, followed[seed], to_and_fro)
        peak = _refine(ridge.pool(correlations, weights)[0], course[0])
        level_db = 20 * math.log10(amplitudes[seed] + 1e-30)
        rest = (shape, level_db, _chance(scores, lags, weights))
        for k, value in enumerate(peak + rest + course[1:]):
            fields[found, k] = value
    return _RHYTHMS


@compiled_inside()
def _opposed(odds: float, other: float) -> bool:
    return odds * other < 0 and min(abs(odds), abs(other)) > _CLEAR_ODDS


@compiled_inside(error_model="numpy")
def _gather(
    scores: Singles,
    free: Indices,
    odds: Doubles,
    leaning: Doubles,
    to_and_fro: Doubles,
    weights: Singles,
) -> int:
    """Weigh the gates that agree with the most periodic free one, and return that one, or -1.

    `free` holds each gate's own lag, and is zeroed for the gates taken.
    """
    seed = -1
    for g in range(len(free)):
        if free[g] and (seed < 0 or scores[g, free[g]] > scores[seed, free[seed]]):
            seed = g
    if seed < 0:
        return -1
    lag, total = float(free[seed]), 0.0
    for g in range(len(free)):
        # A bradycardia can match the mother's rate, and a normal rate can be twice hers.
        apart = _opposed(odds[g], odds[seed]) or _opposed(leaning[g], leaning[seed])
        shared = scores[g, ridge.best_near(scores[g], lag, 0.03)]
        in_seed = scores[seed, ridge.best_near(scores[seed], float(free[g]), 0.1)]
        distinct = to_and_fro[g] > 0.5 or in_seed < 0.25 * scores[seed, int(lag)]
        own_beat = odds[seed] > 0 or (distinct and scores[g, free[g]] > 0.85 * shared)
        if free[g] == 0 or apart or (free[g] < 0.7 * lag and own_beat):
            continue
        twice = abs(free[g] - 2 * lag) < 0.1 * lag
        if shared > (0.4 if twice else 0.6) * scores[g, free[g]]:
            weights[g] = shared**2
            total += weights[g]
            free[g] = 0
    for g in range(len(free)):
        weights[g] /= total
    return seed


@compiled_inside(error_model="numpy")
def _chance(scores: Singles, lags: Indices, weights: Singles) -> float:
    """The mean score of the gates that hear neither this rhythm nor plainly another."""
    total, count = 0.0, 0
    for g in range(len(lags)):
        score = scores[g, lags[g]] if lags[g] else 0.0
        if weights[g] == 0 and score < _BEYOND_CHANCE:
            total += score
            count += 1
    return total / max(count, GATES_TO_JUDGE)


@compiled_inside(error_model="numpy")
def _refine(r: Singles, end: int) -> tuple[float, float, float]:
    """The peak next to `end`, between frames: its lag, that lag's variance, and its height."""
    top = end
    for _ in range(2 + end // 12):
        if 1 < top < LAGS - 2:
            top += 1 if r[top + 1] > r[top] else -1 if r[top - 1] > r[top] else 0
    top = min(top, LAGS - 2)
    bend = max(2 * r[top] - r[top - 1] - r[top + 1], 1e-4)
    shift = min(max((r[top + 1] - r[top - 1]) / (2 * bend), -1.0), 1.0)
    peak = min(r[top] + bend * shift**2 / 2, 0.999)
    return top + shift, float((1 - peak) / bend * TICK_FRAMES / top), float(peak)
