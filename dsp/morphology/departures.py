"""Accelerations and decelerations: the excursions that a clinician would mark, measured and typed.

The fitted forest decides the doubtful ones. It has no say over a shape that plainly meets the
definition, a deep and lasting fall, one whose bottom was lost, or a shallow one on a flat trace:
those are always reported.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from dsp.morphology import _measuring as measure
from dsp.morphology import excursions as ex
from dsp.morphology._hidden_falls import shallow_falls
from dsp.morphology._judging import CANDIDATE, LEAST_SIGNAL, PROLONGED_S, judged
from dsp.morphology._judging import PRETERM as PRETERM
from dsp.morphology._judging import TERM as TERM
from dsp.morphology.events import Acceleration, Contraction, Deceleration, DecelerationType
from dsp.morphology.forest import Forest
from dsp.morphology.level import baseline_of
from dsp.morphology.series import Series, present_over
from dsp.parameters import read_parameters

SHIPPED: Final = Path(__file__).with_name("forests.json")
RISE, FALL = 1.0, -1.0

_GRADUAL_S: Final = 30  # from onset to nadir: FIGO 2015, NICHD 2008
_NEARLY_GRADUAL_S: Final = 24  # the least that a rounded fall of 30 s is measured as
_REDUCED_BPM: Final = 5  # variability inside, which by itself makes a lagging fall late: FIGO 2015
_IN_STEP_S: Final = 15  # a nadir this close to the contraction's peak coincides with it
_LATEST_S: Final = 90
_TOCO_NEAR_S: Final = 300  # with no contraction this close, the toco is not following them
_FLAT_INSIDE_BPM: Final = 2  # the same without a toco to confirm that it lags
_SHALLOW_BPM: Final = 40


@dataclass(frozen=True, slots=True, eq=False)
class Forests:
    """The two fitted forests that judge whether a doubtful rise or fall is an event."""

    rises: Forest
    falls: Forest

    def arrays(self) -> dict[str, NDArray[Any]]:
        """As the parameter file keeps them."""
        sides = {"rises": self.rises._asdict(), "falls": self.falls._asdict()}
        return {f"{side}_{part}": sides[side][part] for side in sides for part in Forest._fields}


@cache
def shipped_forests() -> Forests:
    """The forests that come with the package."""
    arrays = read_parameters(SHIPPED).arrays
    rises, falls = (
        [arrays[f"{side}_{part}"] for part in Forest._fields] for side in ("rises", "falls")
    )
    return Forests(Forest(*rises), Forest(*falls))


class Departures:
    """A finder of accelerations and decelerations in a rate of one value a second.

    The rate begins at `origin_s`. Each method gives the events that end after its second `first`.
    """

    def __init__(self, raw_bpm: Series, pressure: Series, origin_s: float = 0.0) -> None:
        # Knots keep to the trace's own minutes, or the baseline would jitter as a window slides.
        late = int(-origin_s % 60)
        self.baseline_bpm = np.full(len(raw_bpm), np.nan)
        self.baseline_bpm[late:] = baseline_of(raw_bpm[late:], pressure[late:])
        self._raw_bpm, self._pressure, self._origin_s = raw_bpm, pressure, origin_s
        self._filled_bpm, self._lost, self._rate_bpm, above, below = measure.against_baseline(
            raw_bpm, self.baseline_bpm
        )
        self._excess = {RISE: above, FALL: below}

    @property
    def deficit_bpm(self) -> Series:
        """How far the rate is under the baseline, drawn across short gaps and lost bottoms."""
        deficit_bpm: Series = self._excess[FALL]
        return deficit_bpm

    def candidates(self, side: float, first: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The spans and features of the excursions to one side that could be events."""
        excess = self._excess[side]
        spans = ex.excursions(excess, first, *CANDIDATE)
        return spans, ex.describe(
            spans, excess, side, self._raw_bpm, self._rate_bpm, self._pressure
        )

    def accelerations(
        self, forests: Forests, first: int = 0
    ) -> tuple[list[Acceleration], list[Acceleration]]:
        """The accelerations, and every rise of 10 bpm for 10 s, which counts before 32 weeks."""
        marked, preterm, origin_s = [], [], self._origin_s
        for start, end, peak, height, at_term in self._judged(RISE, forests.rises, first).tolist():
            rise = Acceleration(origin_s + start, origin_s + end, origin_s + peak, round(height, 1))
            preterm.append(rise)
            if at_term:
                marked.append(rise)
        return marked, preterm

    def decelerations(
        self, forests: Forests, contractions: Sequence[Contraction], first: int = 0
    ) -> list[Deceleration]:
        """The decelerations, typed by their shape and their timing against `contractions`."""
        found = self._judged(FALL, forests.falls, first)
        shallow = shallow_falls(self._filled_bpm, self.baseline_bpm, first)
        if not (len(found) or len(shallow)):
            return []
        rows = measure.falls(found, shallow, self._excess[FALL], self._raw_bpm, self._lost).tolist()
        rows.sort()
        since_s = self._origin_s + rows[0][0] - _TOCO_NEAR_S
        near = [each for each in contractions if each.peak_s > since_s]
        return [self._deceleration(row, near) for row in rows]

    def has_signal(self, start_s: float, end_s: float) -> bool:
        """Whether enough of the span holds signal for an event to be found in it."""
        start, end = int(start_s - self._origin_s), int(end_s - self._origin_s)
        return present_over(self._raw_bpm, start, end) >= LEAST_SIGNAL * (end - start)

    def _judged(self, side: float, forest: Forest, first: int) -> NDArray[np.float64]:
        series = self._raw_bpm, self._rate_bpm, self.baseline_bpm, self._pressure, self._lost
        return judged(self._excess[side], side, first, forest, *series)

    def _deceleration(
        self, row: Sequence[float], contractions: Sequence[Contraction]
    ) -> Deceleration:
        """Type a row of `measure.falls`."""
        start, end, nadir, depth_bpm, area, onset_s, return_s, inside_bpm, lost, ongoing = row
        nadir_s, lag_s = self._origin_s + nadir, None
        for each in contractions:
            if each.start_s <= nadir_s <= each.peak_s + _LATEST_S and (
                lag_s is None or abs(nadir_s - each.peak_s) < abs(lag_s)
            ):
                lag_s = nadir_s - each.peak_s
        slowest_s = max(onset_s, return_s)
        kind: DecelerationType = "variable"
        if end - start > PROLONGED_S:
            kind = "prolonged"
        elif lag_s is None:
            # With no contraction to time it by, FIGO's U shape alone makes it late.
            if (slowest_s >= _GRADUAL_S or inside_bpm < _FLAT_INSIDE_BPM) and not any(
                abs(nadir_s - each.peak_s) < _TOCO_NEAR_S for each in contractions
            ):
                kind = "late"
        elif lag_s > _IN_STEP_S:
            if slowest_s >= _NEARLY_GRADUAL_S or inside_bpm < _REDUCED_BPM:
                kind = "late"
        elif onset_s >= _GRADUAL_S and lag_s >= -_IN_STEP_S:
            kind = "early" if depth_bpm < _SHALLOW_BPM and not lost else "variable"
        return Deceleration(
            start_s=self._origin_s + start,
            end_s=self._origin_s + end,
            nadir_s=nadir_s,
            depth_bpm=round(depth_bpm, 1),
            area_beats=round(area, 1),
            type=kind,
            lag_s=lag_s,
            variability_bpm=round(inside_bpm, 1) if inside_bpm >= 0 else None,
            ongoing=bool(ongoing),
            bottom_lost=bool(lost),
        )
