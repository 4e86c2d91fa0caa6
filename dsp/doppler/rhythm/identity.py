"""Whose rhythm is it? Loudness and order of arrival have no say.

Shape, rate and the gates' past are added up as log odds of being the mother. A slow rhythm with
a heart's shape is a bradycardia; an artery is the mother even when nothing else is heard.
"""

from collections.abc import Sequence
from typing import Final

import numpy as np

from dsp.doppler.grid import FRAME_HZ
from dsp.doppler.rhythm.gates import Rhythm

_MATERNAL_BPM: Final = 110.0
"""Up to here the rate says nothing: it is the foot of the normal fetal range (FIGO 2015)."""
_BPM_PER_ODDS: Final = 7.0
"""So the clearest artery is the mother's up to about 150 bpm, and above that the cord."""
_SAME_RATE: Final = 0.05
_PAST_ODDS: Final = 3.0
"""The most that a gate's past can count. A clear shape outweighs it, for probes do slide."""


class Identifier:
    """Names the fetus and the mother among each tick's rhythms."""

    def __init__(self, gates: int) -> None:
        self.leaning = np.zeros(gates)

    def name(self, rhythms: Sequence[Rhythm]) -> tuple[Rhythm | None, Rhythm | None]:
        """The fetal and the maternal rhythm, where there is one."""
        self.leaning *= 0.998
        if not rhythms:
            return None, None
        ranked = sorted(((self._odds(r), i) for i, r in enumerate(rhythms)))
        (low, first), (high, last) = ranked[0], ranked[-1]
        fetus, mother = rhythms[first], rhythms[last]
        if abs(fetus.lag / mother.lag - 1) < _SAME_RATE:
            return self._name_one_rate(rhythms, low, high, fetus, mother)
        if _rate_odds(mother) + max(mother.artery_odds, 0) < -1 or _is_multiple(mother, fetus):
            return min(rhythms, key=lambda r: self._past(r) - r.score), None
        if high - low < 1 and fetus.lag > mother.lag:
            fetus, mother = mother, fetus
        if fetus.artery_odds > 2 and low > 2:
            return None, max(rhythms, key=lambda r: r.score)
        self._remember(fetus, -1)
        self._remember(mother, 1)
        return fetus, mother

    def _name_one_rate(
        self, rhythms: Sequence[Rhythm], low: float, high: float, fetus: Rhythm, mother: Rhythm
    ) -> tuple[Rhythm | None, Rhythm | None]:
        if low < -1.5 and high > 1.5:
            return fetus, mother
        strongest = rhythms[0]
        if self._odds(strongest) > 0:
            return None, strongest
        if _rate_odds(strongest) < -2:
            self._remember(strongest, -1)
        return strongest, None

    def _odds(self, rhythm: Rhythm) -> float:
        return rhythm.artery_odds + _rate_odds(rhythm) + self._past(rhythm)

    def _past(self, rhythm: Rhythm) -> float:
        return float(rhythm.weights @ self.leaning)

    def _remember(self, rhythm: Rhythm, side: int) -> None:
        step = 0.1 * np.sqrt(rhythm.weights / rhythm.weights.max())
        self.leaning += step * (side * _PAST_ODDS - self.leaning)


def _rate_odds(rhythm: Rhythm) -> float:
    return min(0.0, (_MATERNAL_BPM - 60 * FRAME_HZ / rhythm.lag) / _BPM_PER_ODDS)


def _is_multiple(slow: Rhythm, fast: Rhythm) -> bool:
    """Whether `slow` is only every other beat of the same heart, as a faint gate may hear it."""
    ratio = slow.lag / fast.lag
    return slow.artery_odds < 0 and ratio > 1.5 and abs(ratio / round(ratio) - 1) < _SAME_RATE
