"""Whose rhythm is it? Order of arrival has no say, and loudness only breaks a tie.

Shape, rate and the gates' past are added up as log odds of being the mother. A slow rhythm with
a heart's shape is a bradycardia; an artery is the mother even when nothing else is heard; and a
rhythm that could be either is given to neither.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import Final, TypeAlias

import numpy as np

from dsp.doppler.grid import FRAME_HZ, TICK_HZ
from dsp.doppler.rhythm._weights import draw_towards, fade_others, overlap, weighted_mean
from dsp.doppler.rhythm.gates import Rhythm

Named: TypeAlias = tuple[Rhythm | None, Rhythm | None]

_MATERNAL_BPM: Final = 110.0
"""Up to here the rate says nothing: it is the foot of the normal fetal range (FIGO 2015)."""
_BPM_PER_ODDS: Final = 7.0
"""So the clearest artery is the mother's up to about 150 bpm, and above that the cord."""
_DB_PER_ODDS: Final = 5.0
_SHAPE_ODDS: Final = (-3.0, 6.0)
_FETAL_PAST: Final = -3.0
"""A clear artery outweighs this, for a probe can slide from the fetus on to the mother."""
_MATERNAL_PAST: Final = 5.0
"""No shape outweighs this: what beat beside the fetus stays the mother when the fetus goes."""
_FADING: Final = 0.998
"""Of a silent gate's past, each tick: a time constant of two minutes."""
_BRADYCARDIA_BPM: Final = 100.0
_STEEPEST: Final = 0.12
_BREAK_TICKS: Final = 3
_REFINDING_TICKS: Final = 5 * TICK_HZ
"""After a sudden drop in rate, a slow heart can take this long to prove itself again."""
_MOTHERLESS_TICKS: Final = 60 * TICK_HZ
_SHAPE_STEP: Final = 0.1
_SUDDEN: Final = 0.18
_VETTING_TICKS: Final = 3
_UNSURE: Final = 0.7
_CLEAR: Final = 1.5
_SAME_RATE: Final = 0.05
_LIKE_HALVES: Final = 0.4
"""Without this much, a rhythm at twice the rate in other gates is another heart."""


class Identifier:
    """The stage that decides which of a tick's rhythms is the fetus and which is the mother."""

    def __init__(self, gates: int, directional: bool = True) -> None:
        self._directional = directional
        self.leaning = np.zeros(gates)
        self._no_gates = np.zeros(gates, np.float32)
        self._followed: Rhythm | None = None
        self._missed = self._vetted = 0
        self._shown_lag = 0.0
        self._fetal_shape: float | None = None
        self._motherless = _MOTHERLESS_TICKS

    def name(self, rhythms: Sequence[Rhythm]) -> Named:
        """The fetal and the maternal rhythm, where there is one."""
        echoes = [r for r, other in permutations(rhythms, 2) if self._echoes(r, other)]
        if echoes:
            rhythms = [r for r in rhythms if all(r is not echo for echo in echoes)]
        fetus, mother = self._name(rhythms)
        fade_others(self.leaning, mother.weights if mother else self._no_gates, _FADING)
        fetus = self._vet(fetus)
        self._missed += 1
        if fetus and (_bpm(fetus) > _MATERNAL_BPM or self._continues(fetus)):
            self._followed, self._missed = fetus, 0
        self._motherless = 0 if mother else self._motherless + 1
        if fetus and _rate_odds(fetus) < -2:
            usual = fetus.artery_odds if self._fetal_shape is None else self._fetal_shape
            self._fetal_shape = usual + _SHAPE_STEP * (fetus.artery_odds - usual)
        return fetus, mother

    def _vet(self, fetus: Rhythm | None) -> Rhythm | None:
        """Hold back a sudden drop to a mother's rate until its own shape has been seen."""
        if fetus and _rate_odds(fetus) > -2 and 0 < self._shown_lag < (1 - _SUDDEN) * fetus.lag:
            self._vetted += 1
            if self._vetted <= _VETTING_TICKS:
                return None
        self._vetted = 0
        self._shown_lag = fetus.lag if fetus else self._shown_lag
        return fetus

    def _continues(self, rhythm: Rhythm) -> bool:
        """Whether this is the rhythm that has been followed since it had a normal fetal rate."""
        if self._resumes(rhythm):
            return True
        last = self._followed
        if last is None or self._missed > _BREAK_TICKS:
            return False
        gradual = abs(rhythm.lag / last.lag - 1) < _STEEPEST
        return gradual and overlap(rhythm.weights, last.weights) > 0.6

    def _resumes(self, rhythm: Rhythm) -> bool:
        """Whether a slow rhythm in sound is a broad fetal heart, found again after a sudden drop.

        Sound has only breadth to mark an artery by, and that says nothing against a heart that was
        much as broad at a normal rate a moment ago.
        """
        return (
            not self._directional
            and self._fetal_shape is not None
            and self._missed <= _REFINDING_TICKS
            and self._motherless >= _MOTHERLESS_TICKS
            and _bpm(rhythm) <= _MATERNAL_BPM
            and -_UNSURE < rhythm.artery_odds < self._fetal_shape + _CLEAR
        )

    def _name(self, rhythms: Sequence[Rhythm]) -> Named:
        if not rhythms:
            return None, None
        odds = [self._odds(rhythm) for rhythm in rhythms]
        low, high = min(odds), max(odds)
        fetus, mother = rhythms[odds.index(low)], rhythms[odds.index(high)]
        if len(rhythms) > 1 and high - low < 2:
            fetus, *_, mother = sorted(rhythms, key=self._likelier_mother)
        if abs(fetus.lag / mother.lag - 1) < _SAME_RATE:
            if high > _CLEAR and (mother.score > 0.6 * rhythms[0].score or self._past(mother) > 1):
                own = fetus.artery_odds < -_CLEAR or self._continues(fetus)
                return fetus if own and low < -_CLEAR else None, mother
            return self._name_one(rhythms[0], odds[0])
        if _rate_odds(mother) + max(mother.artery_odds, 0) < -1:
            # Twins: stay with the one that has been followed.
            followed = min(rhythms, key=lambda rhythm: self._past(rhythm) - rhythm.score)
            return self._name_one(followed, self._odds(followed))
        if low > _CLEAR:
            return None, mother
        self._remember(fetus, _FETAL_PAST)
        self._remember(mother, _MATERNAL_PAST)
        return fetus, mother

    def _likelier_mother(self, rhythm: Rhythm) -> float:
        """Orders rhythms that are too alike for the odds to part. Hers is nearer, so louder."""
        shape = max(rhythm.artery_odds, 1.5 * _SHAPE_ODDS[0])
        return shape + 4 * _rate_odds(rhythm) + self._past(rhythm) + rhythm.level_db / _DB_PER_ODDS

    def _name_one(self, rhythm: Rhythm, odds: float) -> Named:
        if odds > -_UNSURE:
            return None, rhythm if odds > 0 else None
        if _rate_odds(rhythm) < -2:
            self._remember(rhythm, _FETAL_PAST)
        return rhythm, None

    def _echoes(self, rhythm: Rhythm, other: Rhythm) -> bool:
        """Whether `rhythm` is only `other` doubled or halved, as a faint gate may hear it."""
        if rhythm is other:
            return False
        fast, slow = (other, rhythm) if other.lag < rhythm.lag else (rhythm, other)
        ratio = slow.lag / fast.lag
        mismatch = abs(ratio / round(ratio) - 1)
        if ratio < 1.5 or mismatch > 2 * _SAME_RATE or self._past(slow) > 1:
            return False
        in_two = slow.halves > _LIKE_HALVES
        if in_two and slow.artery_odds < -2 and fast.score < 0.65 * slow.score:
            return rhythm is fast
        if mismatch > _SAME_RATE:
            return False
        if in_two and (slow.artery_odds < -2 or fast.artery_odds > max(slow.artery_odds, _CLEAR)):
            return rhythm is slow
        return rhythm is slow and slow.score < 0.5 * fast.score

    def _odds(self, rhythm: Rhythm) -> float:
        shape = min(max(rhythm.artery_odds, _SHAPE_ODDS[0]), _SHAPE_ODDS[1])
        past, continues = self._past(rhythm), self._continues(rhythm)
        if continues and _bpm(rhythm) < _BRADYCARDIA_BPM:
            # A slow heart's weaker strokes sink below the wall filter, which leaves it looking
            # one-way. Being wrong here shows a bradycardia, and so never reassures.
            return _SHAPE_ODDS[0]
        # Something new where the fetus was may be the mother's artery, after a slip of the probe.
        return shape + _rate_odds(rhythm) + (past if continues else max(past, -_UNSURE))

    def _past(self, rhythm: Rhythm) -> float:
        return weighted_mean(rhythm.weights, self.leaning)

    def _remember(self, rhythm: Rhythm, odds: float) -> None:
        draw_towards(self.leaning, odds, rhythm.weights, 0.08)


def _bpm(rhythm: Rhythm) -> float:
    return 60 * FRAME_HZ / rhythm.lag


def _rate_odds(rhythm: Rhythm) -> float:
    rate_bpm = _bpm(rhythm)
    return (_MATERNAL_BPM - rate_bpm) / _BPM_PER_ODDS if rate_bpm > _MATERNAL_BPM else 0.0
