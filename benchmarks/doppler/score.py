"""Readings against the trace that drove the scene, at one fixed delay for each estimator."""

from dataclasses import dataclass, field
from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]

START_TICKS: Final = 12
"""The first three seconds of a scene are not scored; those after a gap are."""
HEADER: Final = "| Reading | Within 3 bpm | Off by over 20 | Rate with no heart |"


def delayed(truth_bpm: Floats, ticks: int) -> Floats:
    return np.concatenate([np.full(ticks, np.nan), truth_bpm[: len(truth_bpm) - ticks]])


def percent(hits: list[bool]) -> str:
    return f"{100 * np.mean(hits):.1f} %" if hits else "-"


@dataclass
class Tally:
    """Pooled over scenes. Time is heartless once the heart has been gone for the whole delay."""

    delay_ticks: int
    read: list[bool] = field(default_factory=list)
    close: list[bool] = field(default_factory=list)
    far: list[bool] = field(default_factory=list)
    invented: list[bool] = field(default_factory=list)

    def add(self, truth_bpm: Floats, rates_bpm: Floats) -> None:
        due_bpm = delayed(truth_bpm, self.delay_ticks)
        shown = np.isfinite(rates_bpm)
        beating = np.isfinite(due_bpm) & np.isfinite(truth_bpm)
        beating[:START_TICKS] = False
        error_bpm = np.abs(rates_bpm - due_bpm)[beating & shown]
        padded = np.r_[np.zeros(self.delay_ticks), truth_bpm]
        heartless = np.isnan(sliding_window_view(padded, self.delay_ticks + 1)).all(axis=1)
        self.read += shown[beating].tolist()
        self.close += (error_bpm <= 3).tolist()
        self.far += (error_bpm > 20).tolist()
        self.invented += shown[heartless].tolist()

    def __str__(self) -> str:
        cells = map(percent, (self.read, self.close, self.far, self.invented))
        return f"| {' | '.join(cells)} |"
