"""The thesis' search for the best FFT peak rule: 1 to 10 peaks by 50 cut-offs.

The best cell is chosen on the records it is scored on, so its figures are optimistic.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.spectrum.cleaning import Floats
from dsp.statistics import auc


@dataclass(frozen=True, slots=True, eq=False)
class PeakGrid:
    """Row p - 1 is the rule "at least p bins above the cut-off", and a column is one cut-off.

    `auc` has a value for each row: the exact area, not the one through the grid's points.
    """

    cutoff_bpm: Floats
    sensitivity: Floats
    specificity: Floats
    auc: Floats

    @property
    def score(self) -> Floats:
        """The square root of sensitivity times specificity, as the thesis tabulates it."""
        return np.sqrt(self.sensitivity * self.specificity)

    @property
    def best(self) -> tuple[int, float, float, float]:
        """Peaks, cut-off in bpm, sensitivity and specificity of the highest score."""
        row, column = divmod(int(self.score.argmax()), self.cutoff_bpm.shape[1])
        return (
            row + 1,
            float(self.cutoff_bpm[row, column]),
            float(self.sensitivity[row, column]),
            float(self.specificity[row, column]),
        )


def peak_grid_search(largest_bpm: ArrayLike, is_case: ArrayLike, steps: int = 50) -> PeakGrid:
    """Score every rule on a cohort, given a row of `FftPeaks.largest_bpm` for each record.

    For each number of peaks the cut-off rises in equal steps, from where every record is abnormal
    to where none is. Records whose amplitudes are NaN are left out.

    >>> peak_grid_search([[9, 1], [9, 2], [9, 5]], [False, False, True], steps=4).best
    (2, 2.0, 1.0, 1.0)
    """
    largest, case = np.asarray(largest_bpm, dtype=np.float64), np.asarray(is_case, dtype=np.bool_)
    if largest.ndim != 2 or case.shape != largest.shape[:1]:
        raise ValueError("largest_bpm needs one row of amplitudes for each value of is_case")
    known = ~np.isnan(largest).any(axis=1)
    largest, case = largest[known], case[known]
    if case.all() or not case.any():
        raise ValueError("the grid search needs at least one case and one control with a spectrum")
    cutoff_bpm = np.linspace(largest.min(axis=0), largest.max(axis=0), steps + 1)[1:].T
    abnormal = largest[:, :, np.newaxis] > cutoff_bpm
    return PeakGrid(
        cutoff_bpm,
        abnormal[case].mean(axis=0),
        1 - abnormal[~case].mean(axis=0),
        np.array([auc(column, case) for column in largest.T]),
    )
