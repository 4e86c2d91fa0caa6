"""The long view of sound: what has repeated for several seconds, in whichever bands.

A microphone hears the room as well as the heart. Voices and clatter spoil single beats, and are
often the loudest thing in most bands. So each band is correlated alone, each lag learns which
bands bear it out, and a lag is supported by the beat before last as well as by the last.

The window holds two sounds of an adult's beat. One sound alone matches the next, which doubles the
rate, but a pair matches only a whole beat later, because systole is shorter than diastole.

The figures were set on half of the real sound in `benchmarks.doppler`, and on heartless noise.
"""

from dataclasses import replace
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
    logarithm,
    root,
    spread,
    store,
    total,
)
from dsp.doppler.grid import BANDS, KEPT_FRAMES, LAGS, SHORTEST_LAG, Singles
from dsp.doppler.rhythm._products import lagged_products
from dsp.doppler.rhythm.gates import Rhythm

_WINDOW: Final = 64
_ALL_LAGS: Final = KEPT_FRAMES - _WINDOW
_FIRST_LAG: Final = 20
_HIGH_PASS: Final = np.float32(0.9)
"""What is kept of a change of level from frame to frame. Heart sounds are brief; noise swells."""
_FLOOR: Final = 0.3
"""The share of hiss's own variance that is added to a band's, so that hiss correlates less."""
_MEMORY: Final = 0.94
"""A time constant of four seconds."""
_RECENT_STEP: Final = np.float32(0.4)
_WANDER_COST: Final = 10.0
_UNPROVEN: Final = 0.015
"""The say that a band has at a lag before it has borne that lag out."""
_BOTH, _ONCE, _TWICE, _HALF, _THIRD, _SUMS = range(6)
"""Sums along a ridge: of the evidence one and two beats back, of each alone, and of the evidence
at a half and a third of the lag."""
_PROVEN: Final = 0.1
_HELD: Final = 0.07
"""Mean evidence from which a rhythm is believed, and down to which it then still is."""
_HINT: Final = 0.04
"""Mean evidence from which a rhythm, though not shown, casts doubt on one at twice its rate."""
_TIE: Final = 0.7
_FAST_LAG: Final = 46
_TIE_FAST: Final = 0.85
"""Above 167 bpm, where a doubled adult is likelier than a fetus."""
_ONE_SOUND: Final = -0.15
"""The correlation at half its lag under which a cycle holds no second sound."""
_ESTABLISHED_TICKS: Final = 8
_UNLIKE: Final = 0.9
"""A fast rhythm that has been shown for so long is doubted only under this share of the evidence
two cycles back. In a true tachycardia both are alike, and chance decides which is the greater."""
_PRESENT: Final = 0.3
_LEAST: Final = 0.08
"""The share of its usual correlation, and the correlation, that a rhythm must have had lately."""
_NEWEST: Final = 0.4
"""The share of that which the newest window must bring by itself."""
_RETURN_TICKS: Final = 3
"""A rhythm that went must be back for as long as it was away, up to this many ticks."""
_SAME: Final = 0.12
_PARTS: Final = (0.3, 0.7)
"""The shares of a beat that lie between its two sounds."""
_RIVAL: Final = 0.9
_CLEAR: Final = 0.45
"""The share of the steady rhythm's recent correlation with which another is a true change of
rate, and the correlation that it needs if it could be a part of the steady beat."""
_BUZZ_LAGS: Final = (10, 18)
_RIPPLE: Final = 0.8
_BUZZ: Final = 0.45
"""A phone's bursts repeat after 120 ms, and so after a heart's interval too. From this share of
the rhythm's correlation at so short a lag, and with a ripple in the last beats, it is a buzz."""
_LAG_VARIANCE: Final = 15.0
"""On `Rhythm`'s scale, an error of 10 ms."""


class SteadyRhythm:
    """The rhythm that has stood out in one channel of sound over the last few seconds.

    Attributes:
        strength: The mean evidence along its ridge. Heartless noise stays under about 0.1.
    """

    def __init__(self, noise_spread: Singles) -> None:
        self.strength = 0.0
        self._floors = _FLOOR * (4 * noise_spread) ** 2
        self._correlation = aligned_zeros(_ALL_LAGS, BANDS)
        self._recent = aligned_zeros(LAGS, BANDS)
        self._scores = np.zeros(LAGS, np.float32)
        self._sums = aligned_zeros(LAGS, _SUMS, BANDS)
        self._earlier_sums = aligned_zeros(LAGS, _SUMS, BANDS)
        self._bands = self._sums[0, _BOTH]
        self._best = self._ridge = self._absent = self._fast_ticks = 0
        self._lag = self._now = self._lately = self._usual = 0.0
        self._proven = False

    @property
    def lag(self) -> int:
        """Its lag in frames, if it is proven and the newest signal still holds it; otherwise 0."""
        return self._ridge if self._proven and not self._absent else 0

    def advance(self, power: Singles, blank: NDArray[np.bool_]) -> None:
        """Take in a tick: (frames, bands) of power over the quiet level, and frames to ignore."""
        _correlate(power, blank, self._floors, self._correlation)
        self._earlier_sums, self._sums, before = self._sums, self._earlier_sums, self._ridge
        best, score = _extend(
            self._correlation, self._scores, self._earlier_sums, self._sums, self._recent
        )
        self.strength = score * (1 - _MEMORY)
        self._best, self._bands = best, self._sums[best, _BOTH]
        self._ridge = _fundamental(self._sums[best], best, before)
        self._lag, self._now, self._lately = self._latest(self._ridge)
        same = abs(self._ridge - before) < _SAME * before
        self._proven = self.strength > (_HELD if self._proven and same else _PROVEN)
        self._usual = max(self._usual + 0.05 * (self._lately - self._usual), 0.8 * self._lately)
        if same and min(self._now / _NEWEST, self._lately) > max(_PRESENT * self._usual, _LEAST):
            self._absent = max(self._absent - 1, 0)
        else:
            self._absent = min(self._absent + 1, _RETURN_TICKS)

    def review(self, heard: list[Rhythm], sure: list[Rhythm]) -> list[Rhythm]:
        """The rhythm to believe, given the one `heard` in the last beats, and whether it is `sure`.

        Each list holds one rhythm or none, as sound is a single gate.
        """
        believed = self._choose(heard, sure)
        if believed and self._may_be_doubled(round(believed[0].lag)):
            believed, self._fast_ticks = [], 0
        if believed:
            self._fast_ticks = self._fast_ticks + 1 if believed[0].lag < _FAST_LAG else 0
        return believed

    def _choose(self, heard: list[Rhythm], sure: list[Rhythm]) -> list[Rhythm]:
        is_part = False
        if sure:
            share = sure[0].lag / self._ridge
            is_part = _PARTS[0] < share < _PARTS[1]
            lately = self._latest(round(sure[0].lag))[2]
            if abs(share - 1) < _SAME or lately > max(_RIVAL * self._lately, _CLEAR * is_part):
                return sure
        if heard and self.lag and not self._is_buzz(heard[0]):
            steady = replace(
                heard[0],
                lag=self._lag,
                earlier_lag=float(self._ridge),
                lag_variance=_LAG_VARIANCE,
                correlation=self._now,
                beats=3.0,
            )
            return [steady]
        return [] if is_part and self.strength > _HINT and self._lately > 0 else sure

    def _is_buzz(self, heard: Rhythm) -> bool:
        return heard.ripple > _RIPPLE and _buzz(self._recent, self._bands) > _BUZZ * self._lately

    def _may_be_doubled(self, lag: int) -> bool:
        """Whether a fast rhythm could be an adult's two sounds, evenly spaced.

        It then has one sound in each cycle, which is more like the last but one than the last.
        """
        if lag >= _FAST_LAG or self._best > 2.5 * lag or self.strength < _HINT:
            return False
        sums = self._sums[self._best]
        shorter, longer = (_HALF, _ONCE) if self._best > 1.5 * lag else (_ONCE, _TWICE)
        one_sound = _mean(self._bands, self._recent[lag // 2]) < _ONE_SOUND
        last, last_but_one = (_mean(self._bands, sums[row]) for row in (shorter, longer))
        share = _UNLIKE if self._fast_ticks >= _ESTABLISHED_TICKS else 1
        return one_sound and last < share * last_but_one

    def _latest(self, lag: int) -> tuple[float, float, float]:
        return _latest(self._correlation, self._recent, self._bands, lag)


@compiled_inside(fastmath={"contract"})
def _changes(power: Singles, blank: NDArray[np.bool_]) -> Singles:
    """The rises and falls of each band, newest last, with nothing before the first frame."""
    changes = np.zeros((KEPT_FRAMES, BANDS), np.float32)
    first = KEPT_FRAMES - len(power)
    change, last = spread(0), spread(0)
    for t in range(len(power)):
        level = logarithm(load(power, t * BANDS) + 0.1)
        step, last = level - last, level
        change = spread(0) if t == 0 or blank[t] or blank[t - 1] else _HIGH_PASS * (change + step)
        store(changes, (first + t) * BANDS, change)
    return changes


@compiled(fastmath=True, error_model="numpy")
def _correlate(
    power: Singles, blank: NDArray[np.bool_], floors: Singles, correlation: Singles
) -> None:
    """Each band's correlation of the newest window with the one each lag earlier."""
    changes = _changes(power, blank)
    powers, running = np.zeros((KEPT_FRAMES + 1, BANDS), np.float32), spread(0)
    for age in range(KEPT_FRAMES):
        change = load(changes, (KEPT_FRAMES - 1 - age) * BANDS)
        running += change * change
        store(powers, (age + 1) * BANDS, running)
    for lag in range(0, _ALL_LAGS, LANES):
        lagged_products(changes, lag, _WINDOW, correlation, lag)
    newest, floor = load(powers, _WINDOW * BANDS), load(floors, 0) * _WINDOW
    for at in range(0, _ALL_LAGS * BANDS, BANDS):
        both = (newest + load(powers, at + _WINDOW * BANDS) - load(powers, at)) / 2
        store(correlation, at, load(correlation, at) / (both + floor))


@compiled_inside(fastmath=True, error_model="numpy")
def _mean(sums: Singles, values: Singles) -> float:
    """The mean of `values` over the bands, each weighed by how well it has borne a ridge out."""
    return _lanes_mean(load(sums, 0), load(values, 0))


@compiled_inside(fastmath=True, error_model="numpy")
def _lanes_mean(sums: Lanes, values: Lanes) -> float:
    weight = larger(sums * (1 - _MEMORY), 0) + _UNPROVEN
    return float(total(weight * weight * values) / total(weight * weight))


@compiled(fastmath=True, error_model="numpy")
def _extend(
    correlation: Singles, scores: Singles, before: Singles, sums: Singles, recent: Singles
) -> tuple[int, float]:
    """Add a tick to the best ridge that ends at each lag, by Viterbi's algorithm.

    Returns the lag and the score of the best of all.
    """
    # A few loud knocks match one another at many lags, so a band counts by what stands out in it.
    squares = spread(0)
    for at in range(_FIRST_LAG * BANDS, LAGS * BANDS, BANDS):
        squares += load(correlation, at) * load(correlation, at)
    scale = 0.15 / root(squares / (LAGS - _FIRST_LAG) + 0.008)
    origin = np.arange(LAGS)
    for step, start, stop in ((1, SHORTEST_LAG + 1, LAGS), (-1, LAGS - 2, SHORTEST_LAG - 1)):
        for lag in range(start, stop, step):
            moved = scores[lag - step] - _WANDER_COST / lag
            if moved > scores[lag]:
                scores[lag], origin[lag] = moved, origin[lag - step]
    for at in range(0, LAGS * BANDS, BANDS):
        known = load(recent, at)
        store(recent, at, known + _RECENT_STEP * (load(correlation, at) - known))
    for lag in range(SHORTEST_LAG, LAGS):
        once, double = load(correlation, lag * BANDS), 2 * lag * BANDS
        twice = once / 4
        if 2 * lag + 1 < _ALL_LAGS:
            around = load(correlation, double - BANDS) + load(correlation, double + BANDS)
            twice = load(correlation, double) / 2 + around / 4
        halves = load(correlation, lag // 2 * BANDS) + load(correlation, (lag + 1) // 2 * BANDS)
        third = load(correlation, (lag + 1) // 3 * BANDS)
        both, past = (once + twice) / 2, origin[lag] * _SUMS * BANDS
        for row, new in enumerate((both, once, twice, halves / 2, third)):
            kept = _MEMORY * load(before, past + row * BANDS)
            store(sums, (lag * _SUMS + row) * BANDS, kept + new * scale)
        evidence = _lanes_mean(load(before, past + _BOTH * BANDS), both * scale)
        scores[lag] = np.float32(_MEMORY) * max(scores[lag], 0) + evidence
    best = SHORTEST_LAG
    for lag in range(SHORTEST_LAG, LAGS - 1):
        best = lag if scores[lag] > scores[best] else best
    return best, float(scores[best])


@compiled(error_model="numpy")
def _fundamental(sums: Singles, best: int, followed: int) -> int:
    """The beat's own lag, given the `sums` along the best ridge, a multiple or half of it."""
    bands = sums[_BOTH]
    once = _mean(bands, sums[_ONCE])
    for parts, row in ((3, _THIRD), (2, _HALF)):
        lag = round(best / parts)
        if lag >= SHORTEST_LAG and _mean(bands, sums[row]) > _tie(lag, followed) * once:
            return lag
    if 2 * best < _ALL_LAGS // 2 and once < _tie(best, followed) * _mean(bands, sums[_TWICE]):
        return 2 * best
    return best


@compiled_inside()
def _tie(lag: int, followed: int) -> float:
    """The share of a multiple's evidence that a lag needs, to be taken for the beat itself."""
    tie = _TIE_FAST if lag < _FAST_LAG else _TIE
    return tie - 0.1 * (abs(lag - followed) < _SAME * lag)


@compiled_inside()
def _buzz(recent: Singles, bands: Singles) -> float:
    """The highest recent correlation at a lag that is too short for any heart."""
    highest = -1.0
    for lag in range(_BUZZ_LAGS[0], _BUZZ_LAGS[1]):
        highest = max(highest, _mean(bands, recent[lag]))
    return highest


@compiled(error_model="numpy")
def _latest(
    correlation: Singles, recent: Singles, bands: Singles, ridge: int
) -> tuple[float, float, float]:
    """The ridge's lag over the last second, and its correlation now and over that second."""
    reach = 1 + ridge // 25
    first, last = max(ridge - reach, SHORTEST_LAG + 1), min(ridge + reach, LAGS - 2)
    top, now, lately = first, -1.0, -1.0
    for lag in range(first, last + 1):
        now = max(now, _mean(bands, correlation[lag]))
        value = _mean(bands, recent[lag])
        if value > lately:
            top, lately = lag, value
    before, after = _mean(bands, recent[top - 1]), _mean(bands, recent[top + 1])
    shift = (after - before) / (2 * max(2 * lately - before - after, 1e-4))
    return top + min(max(shift, -0.5), 0.5), now, lately
