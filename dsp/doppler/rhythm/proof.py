"""When is a rhythm sure enough to show?

Any two knocks match each other, and syllables come at a heart's pace. So a new rhythm must repeat
for several beats at a steady lag, while one that was read a moment ago may come back sooner. In
every case the newest beat must match by itself: a heart that has gone leaves no rate behind.

The figures were set between what hearts and heartless signal reach in `benchmarks.doppler`.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from dsp._compiler import compiled
from dsp.doppler.grid import FRAME_HZ, TICK_HZ, Doubles, Indices, Singles
from dsp.doppler.rhythm.gates import Rhythm
from dsp.doppler.rhythm.ridge import UNUSUALLY_SHORT

_RANGE_BPM: Final = (47.5, 250.0)
"""50 to 240 bpm, with room for a heart that varies about either end."""
_EVIDENCE_TO_START: Final = 0.38
_EVIDENCE_TO_GO_ON: Final = 0.25
_LEAST_SHARE: Final = 0.077
"""Of the ridge's score, which the newest tick must bring: a third of what is usual for it."""
_SCORE_TO_START: Final = 1.15
_SCORE_TO_CHANGE: Final = 1.7
"""Below this, another rate in a gate that had one must prove itself as a new one does."""
_SCORE_PER_CHANCE: Final = 8.0
_MOST_FOR_CHANCE: Final = 3.0
_STEADY_S: Final = 1.7
_STEADY_WANDER: Final = 0.002
"""Chance does not hold one lag this long and this well."""
_RIPPLE: Final = 0.9
_FOLLOWED_TICKS: Final = 2 * TICK_HZ
_RECENT_TICKS: Final = 10 * TICK_HZ
_FAMILIAR_TICKS: Final = 60 * TICK_HZ


@dataclass(frozen=True, slots=True)
class Standard:
    """How many beat intervals in a row must match before a rhythm is shown, in each situation."""

    familiar: float
    """In gates that gave much the same rate within the last minute."""
    changed: float
    """In gates that gave another rate within the last ten seconds."""
    new: float
    slow: float
    """A slow heart cannot show as many in time, so `within_s` of them will do, but no fewer."""
    within_s: float
    blunt: float
    """More, for a new rhythm with no sharp sounds, like speech."""
    wander: float
    """Change of lag in a tick that doubles the proof asked for. Hearts stay near 0.2 %."""


IQ_STANDARD: Final = Standard(
    familiar=1.0, changed=1.3, new=2.4, slow=1.25, within_s=1.3, blunt=0, wander=0.06
)
SOUND_STANDARD: Final = Standard(
    familiar=1.8, changed=2.2, new=2.4, slow=1.8, within_s=1.7, blunt=1.2, wander=0.02
)


class RhythmJudge:
    """The test of whether a rhythm is sure enough to show, given what its gates gave before."""

    def __init__(self, gates: int, standard: Standard) -> None:
        self._standard = standard
        self._lags = np.zeros(gates)
        self._heard_at = np.full(gates, -_FAMILIAR_TICKS)
        self._ticks = 0

    def followed(self) -> Doubles:
        """The lag at which each gate is being read, or 0."""
        followed = np.empty(len(self._lags))
        _find_followed(self._lags, self._heard_at, self._ticks, followed)
        return followed

    def note(self, *shown: Rhythm | None) -> None:
        """End the tick with the rhythms that were shown."""
        self._ticks += 1
        for rhythm in shown:
            if rhythm:
                _note(rhythm.weights, rhythm.lag, self._ticks, self._lags, self._heard_at)

    def holds(self, rhythm: Rhythm) -> bool:
        lag, heard_at = _last_reading(rhythm.weights, self._lags, self._heard_at)
        unheard, change = self._ticks - heard_at, abs(lag / rhythm.lag - 1)
        least = _EVIDENCE_TO_START if unheard else _EVIDENCE_TO_GO_ON
        return (
            rhythm.evidence > max(least, _LEAST_SHARE * rhythm.score)
            and rhythm.beats >= self._beats_needed(rhythm, unheard, change)
            and _beyond_chance(rhythm, unheard, change)
            and rhythm.ripple < _RIPPLE
            and _RANGE_BPM[0] <= 60 * FRAME_HZ / rhythm.lag <= _RANGE_BPM[1]
        )

    def _beats_needed(self, rhythm: Rhythm, unheard: int, change: float) -> float:
        standard = self._standard
        unsteady = 1 + min(rhythm.wander / standard.wander, 1.0)
        if unheard < _FAMILIAR_TICKS and change < 0.2:
            return standard.familiar * (unsteady if unheard > _FOLLOWED_TICKS else 1)
        if unheard < _RECENT_TICKS and rhythm.score > _SCORE_TO_CHANGE:
            return standard.changed * (unsteady if unheard > _FOLLOWED_TICKS else 1)
        beats = min(standard.new, max(standard.slow, standard.within_s * FRAME_HZ / rhythm.lag))
        # Twice a short lag needs time to make its own case, or a first reading could be doubled.
        beats *= 2 if rhythm.lag < UNUSUALLY_SHORT else 1
        return (beats + standard.blunt * (rhythm.artery_odds > -1.5)) * unsteady


def _beyond_chance(rhythm: Rhythm, unheard: int, change: float) -> bool:
    """Restless or clipped tissue gives every gate a ridge, and the best of them looks alive."""
    if rhythm.beats * rhythm.lag > _STEADY_S * FRAME_HZ and rhythm.wander < _STEADY_WANDER:
        return True
    if unheard < _FOLLOWED_TICKS and change < 0.1:
        return rhythm.score > max(rhythm.chance, _SCORE_TO_START if unheard else 0)
    return rhythm.score > _SCORE_TO_START + min(_SCORE_PER_CHANCE * rhythm.chance, _MOST_FOR_CHANCE)


@compiled()
def _find_followed(lags: Doubles, heard_at: Indices, now: int, followed: Doubles) -> None:
    for g in range(len(lags)):
        followed[g] = lags[g] if now - heard_at[g] < _FOLLOWED_TICKS else 0.0


@compiled()
def _note(weights: Singles, lag: float, now: int, lags: Doubles, heard_at: Indices) -> None:
    for g in range(len(lags)):
        if weights[g] > np.float32(0.02):
            lags[g], heard_at[g] = lag, now


@compiled()
def _last_reading(weights: Singles, lags: Doubles, heard_at: Indices) -> tuple[float, int]:
    """The lag that the heaviest gate last gave, and the tick at which it did."""
    gate = 0
    for g in range(len(weights)):
        gate = g if weights[g] > weights[gate] else gate
    return lags[gate], heard_at[gate]


# The released name. `dsp` imports no other package, so it cannot use their table of old names.
Proof = RhythmJudge
