"""What a device would show, beside what really happened."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples


@dataclass(frozen=True, slots=True, order=True)
class TrueEvent:
    """`kind` is acceleration, deceleration, contraction, movement, false_signal or signal_loss."""

    start_s: float
    end_s: float
    kind: str
    type: str = ""
    """Of a deceleration: early, variable, late or prolonged. Of a false signal: mother or twin."""
    size: float = 0.0
    """The rise or fall in bpm, or a contraction's height."""
    fetus: int = 1


@dataclass(frozen=True, slots=True, eq=False)
class Truth:
    """Arrays of one length at 4 Hz. The first five are as shown, with NaN for no signal."""

    fhr1_bpm: NDArray[np.float64]
    fhr2_bpm: NDArray[np.float64]
    mhr_bpm: NDArray[np.float64]
    toco: NDArray[np.float64]
    movement: NDArray[np.bool_]
    true_fhr1_bpm: NDArray[np.float64]
    """The first fetus's rate, whatever the probe was on."""
    true_mhr_bpm: NDArray[np.float64]
    baseline_bpm: NDArray[np.float64]
    asleep: NDArray[np.bool_]
    on_mother: NDArray[np.bool_]
    """`fhr1_bpm` is the mother's rate."""
    events: tuple[TrueEvent, ...]
    """Those that begin within the arrays, timed from the start of the scenario."""

    def __len__(self) -> int:
        return len(self.fhr1_bpm)

    @property
    def samples(self) -> Samples:
        """The trace that a fetal monitor would send."""
        flags = self.movement * Flag.MOVEMENT
        return Samples.of(self.fhr1_bpm, self.fhr2_bpm, self.mhr_bpm, self.toco, flags)

    @property
    def in_beam(self) -> Samples:
        """The hearts under a Doppler probe: the fetus's, or else the mother's artery alone."""
        return Samples.of(
            np.where(self.on_mother, np.nan, self.fhr1_bpm),
            mhr_bpm=np.where(self.on_mother, self.true_mhr_bpm, np.nan),
            flags=self.movement * Flag.MOVEMENT,
        )


ARRAYS: Final = tuple(field.name for field in fields(Truth) if field.name != "events")


def excerpt(pages: Sequence[Truth], first: int, start: int, end: int) -> Truth:
    """Samples `start` to `end` of consecutive pages that begin at sample `first`."""
    arrays = {
        name: np.concatenate([getattr(page, name) for page in pages])[start - first : end - first]
        for name in ARRAYS
    }
    events = (event for page in pages for event in page.events)
    within = tuple(event for event in events if start <= event.start_s * RATE_HZ < end)
    return Truth(**arrays, events=within)
