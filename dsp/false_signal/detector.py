"""Judge a growing trace, and keep the verdicts on its latest frames."""

import copy
from dataclasses import dataclass
from typing import Final, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.compiling import kernel, within
from dsp.false_signal import evidence as ev
from dsp.false_signal.features import FEATURES, FRAME_SAMPLES, OF_USUAL, describe, new_memory
from dsp.false_signal.network import Weights, read_backwards, read_forwards, shipped_weights
from dsp.morphology.series import channels, shift_back

FalseCause: TypeAlias = Literal["suspected", "maternal", "doubled", "halved", "same_heart"]

FRAME_S: Final = 2
HINDSIGHT_FRAMES: Final = 150
"""A verdict may change for 5 min. Waiting longer gained nothing on the labelled recordings."""

_CAUSES: Final[tuple[FalseCause, ...]] = (
    "suspected",
    "maternal",
    "doubled",
    "halved",
    "same_heart",
)
_describe: Final = within(describe)
_read_forwards: Final = within(read_forwards)
_read_backwards: Final = within(read_backwards)
_weigh: Final = within(ev.weigh)


@dataclass(frozen=True, slots=True)
class FalseStretch:
    """A stretch in which the rate is not the baby's, or is doubled or halved."""

    start_s: float
    end_s: float
    cause: FalseCause

    @property
    def confirmed(self) -> bool:
        """Whether another channel shows the same heart."""
        return self.cause not in ("suspected", "halved")


class Detector:
    """The live detector of false signal on one fetal channel.

    It keeps its verdicts on the latest `frames` frames of 2 s, oldest first.
    """

    def __init__(self, frames: int, weights: Weights | None = None) -> None:
        self._weights = weights or shipped_weights()
        self._memory = new_memory()
        self._state = np.zeros(len(self._weights.forward_loop), np.float32)
        self._notes = np.zeros((HINDSIGHT_FRAMES, self._weights.handover.shape[1]), np.float32)
        self.log_odds = np.zeros(frames, np.float32)
        self.evidence = np.zeros(frames, np.uint8)

    def push(
        self,
        fhr_bpm: NDArray[np.float64],
        mhr_bpm: NDArray[np.float64],
        toco: NDArray[np.float64],
        known: NDArray[np.uint8],
        revised: int = HINDSIGHT_FRAMES,
        *,
        each: int = HINDSIGHT_FRAMES,
    ) -> None:
        """Take frames of 4 Hz signal, `each` at a time, and each time judge the last `revised`.

        `known` has the evidence bits that the device gave for each frame. Neither `revised` nor
        `each` may be over HINDSIGHT_FRAMES.
        """
        rows = np.zeros((len(known), FEATURES), np.float32)
        _take(fhr_bpm, mhr_bpm, toco, known, self._memory, rows, self.evidence)
        _judge(rows, each, revised, self._weights, self._state, self._notes, self.log_odds)

    def fork(self) -> Self:
        """A detector that goes on from here, and leaves this one as it is."""
        other = copy.copy(self)
        other._memory, other._state = self._memory.copy(), self._state.copy()
        other._notes = self._notes.copy()
        other.log_odds, other.evidence = self.log_odds.copy(), self.evidence.copy()
        return other

    def spans(self) -> NDArray[np.int64]:
        """Rows of (first frame, frame after the last, cause) for each false stretch."""
        return ev.stretches(self.log_odds, self.evidence)


@kernel
def _take(
    fhr_bpm: NDArray[np.float64],
    mhr_bpm: NDArray[np.float64],
    toco: NDArray[np.float64],
    known: NDArray[np.uint8],
    memory: NDArray[np.float64],
    rows: NDArray[np.float32],
    evidence: NDArray[np.uint8],
) -> None:
    """Put the new frames' features in `rows`, and move `evidence` on by theirs."""
    count = len(known)
    _describe(fhr_bpm, mhr_bpm, toco, memory, rows)
    of_usual, weighed = np.empty(count, np.float32), known.copy()
    for frame in range(count):
        of_usual[frame] = rows[frame, OF_USUAL]
    _weigh(fhr_bpm, mhr_bpm, of_usual, weighed)
    shift_back(evidence, count)
    for back in range(1, min(count, len(evidence)) + 1):
        evidence[-back] = weighed[-back]


@kernel
def _judge(
    rows: NDArray[np.float32],
    each: int,
    revised: int,
    weights: Weights,
    state: NDArray[np.float32],
    notes: NDArray[np.float32],
    log_odds: NDArray[np.float32],
) -> None:
    for start in range(0, len(rows), each):
        part = rows[start : start + each]
        shift_back(notes.reshape(-1), len(part) * notes.shape[1])
        shift_back(log_odds, len(part))
        _read_forwards(part, weights, state, notes[-len(part) :])
        # The next part has all but the oldest frames judged again.
        final = min(each, len(rows) - start - len(part)) or revised
        _read_backwards(notes[-revised:], weights, log_odds[-revised:][:final])


def stretch_of(span: list[int], origin_s: float) -> FalseStretch:
    """A row of `Detector.spans`, whose first frame is at `origin_s`."""
    first, last, cause = span
    return FalseStretch(origin_s + first * FRAME_S, origin_s + last * FRAME_S, _CAUSES[cause])


def false_signal(
    fhr_bpm: ArrayLike,
    mhr_bpm: ArrayLike | None = None,
    toco: ArrayLike | None = None,
    *,
    weights: Weights | None = None,
) -> list[FalseStretch]:
    """Find the stretches of a Doppler heart rate that are the mother's, doubled or halved.

    A small recurrent network judges each 2 s. It was fitted to the expert labels that Boudet and
    colleagues published, and is not their network.

    Args:
        fhr_bpm: The heart rate in bpm at 4 Hz, of shape (N,). NaN is a gap.
        mhr_bpm: The mother's rate, of the same shape, or None. It helps much.
        toco: The toco, of the same shape, or None. It helps a little.
        weights: Another fitted network, in place of the one that ships.

    Returns:
        The false stretches in order of time, each with its cause.

    Examples:
        >>> time_s = np.arange(4800) / 4
        >>> mother = 85 + 4 * np.sin(time_s / 11)
        >>> fhr = np.where((time_s >= 600) & (time_s < 900), mother, 140 + 5 * np.sin(time_s / 7))
        >>> false_signal(fhr, mother)
        [FalseStretch(start_s=600.0, end_s=900.0, cause='maternal')]

    References:
        Boudet S, Houzé de l'Aulnoit A, Demailly R, Peyrodie L, Houzé de l'Aulnoit D (2022). Use of
        deep learning to detect the maternal heart rate and false signals on fetal heart rate
        recordings. Biosensors 12(9), 691.
    """
    given = channels(fhr_bpm, mhr_bpm, toco)
    count = given.shape[1]
    frames = -(-count // FRAME_SAMPLES)
    padded = np.pad(given, ((0, 0), (0, -count % FRAME_SAMPLES)), constant_values=np.nan)
    detector = Detector(HINDSIGHT_FRAMES + frames, weights)
    fhr, mhr, pressure = padded
    detector.push(fhr, mhr, pressure, np.zeros(frames, np.uint8), each=30)
    return [
        stretch_of(span, -float(HINDSIGHT_FRAMES * FRAME_S)) for span in detector.spans().tolist()
    ]
