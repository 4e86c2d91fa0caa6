"""One fetus' false-signal marks over the last hour, and what they may be used to hide.

Any mark can keep signal out of the indices. But a deceleration is removed only by a mark that
the mother's channel confirms, or by a brief and nearly certain one: when in doubt, it stays.
"""

import copy
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples
from dsp.compiling import inner, kernel, within
from dsp.false_signal import evidence as ev
from dsp.false_signal.detector import FRAME_S, HINDSIGHT_FRAMES, Detector, FalseStretch, stretch_of
from dsp.false_signal.features import FRAME_SAMPLES
from dsp.false_signal.network import Weights
from monitor.analysis.shapes._event_log import WINDOW_S
from monitor.domain import TraceEvent

_FRAMES: Final = WINDOW_S // FRAME_S
_GLANCE_FRAMES: Final = 20
_MINUTE_FRAMES: Final = 60 // FRAME_S
_CERTAIN_LOG_ODDS: Final = 2.0
_LATELY_FRAMES: Final = 300
_BRIEF_FRAMES: Final = 60
_BREAK_FRAMES: Final = 5  # less unmarked signal than this does not end a spell of false signal
_LOST_FRAMES: Final = 15  # nor does this much time with none
_LONGEST_EVENT_S: Final = 1800
_COINCIDENCE: Final = Flag.COINCIDENCE
_stretches: Final = within(ev.stretches)


class Marks:
    """The false stretches of the last hour."""

    def __init__(self, fetus: int, weights: Weights | None) -> None:
        self._fetus = fetus
        self._ecg = Flag.FHR1_ECG if fetus == 1 else Flag.FHR2_ECG
        self._detector = Detector(_FRAMES, weights)
        self._spans = np.zeros((0, 3), np.int64)
        self._given_s = 0.0
        self._since_s = np.inf

    @property
    def mask(self) -> NDArray[np.bool_]:
        """True for each sample of the last hour that lies in a false stretch."""
        return _painted(self._spans, False)

    @property
    def confirmed(self) -> NDArray[np.bool_]:
        """The part of `mask` for which another channel shows the same heart."""
        return _painted(self._spans, True)

    def push(
        self,
        samples: Samples,
        fhr_bpm: NDArray[np.float64],
        thorough: bool,
        *,
        by_the_minute: bool = False,
    ) -> None:
        """Take whole frames; revise the last 5 min if `thorough`, else only the last seconds.

        They are taken 5 min at a time, or `by_the_minute` as a live bed judges them.
        """
        values = samples.values
        known = np.zeros(len(fhr_bpm) // FRAME_SAMPLES, np.uint8)
        _note_device(samples.flags, values, self._ecg, known)
        revised = HINDSIGHT_FRAMES if thorough else _GLANCE_FRAMES
        each = _MINUTE_FRAMES if by_the_minute else HINDSIGHT_FRAMES
        self._detector.push(fhr_bpm, values[2], values[3], known, revised, each=each)

    def fork(self) -> Self:
        """Marks that go on from here, and leave these as they are."""
        other = copy.copy(self)
        other._detector = self._detector.fork()
        return other

    def may_be_mother(self) -> bool:
        """False if the mother's own channel, or an electrode, has lately ruled that out."""
        lately = self._detector.evidence[-_LATELY_FRAMES:]
        apart = (lately & (ev.MOTHER | ev.AS_MOTHER) == ev.MOTHER) | (lately & ev.ECG > 0)
        return bool(2 * np.count_nonzero(apart) <= np.count_nonzero(lately & ev.SIGNAL))

    def note_one_heart(self, frames: int) -> None:
        """Mark the latest frames as shown by both twins' probes."""
        self._detector.evidence[_FRAMES - frames :] |= ev.ONE_HEART

    def conclude(self, now_s: float) -> FalseStretch | None:
        """Bring the stretches up to date, and give the spell of false signal under way, if any."""
        detector = self._detector
        self._spans, first, cause = _conclude(detector.log_odds, detector.evidence)
        if first < 0:
            self._since_s = np.inf
            return None
        spell = stretch_of([first, _FRAMES, cause], now_s - WINDOW_S)
        # A spell longer than the window keeps its onset.
        self._since_s = (
            min(self._since_s, spell.start_s) if first <= _LOST_FRAMES else spell.start_s
        )
        return FalseStretch(self._since_s, now_s, spell.cause)

    def without_certain(self, rate_bpm: NDArray[np.float64]) -> NDArray[np.float64]:
        """Blank the certainly false in the window's rate of one value a second, and return it."""
        _blank_certain(self._spans, self._detector.log_odds, rate_bpm)
        return rate_bpm

    def ending(self, after_s: float, by_s: float, now_s: float) -> list[TraceEvent]:
        """The stretches that end in this span. One that goes on and on is given in parts."""
        events = []
        for span in self._spans.tolist():
            if span[1] * FRAME_S <= after_s - now_s + WINDOW_S:
                continue
            stretch = stretch_of(span, now_s - WINDOW_S)
            start_s, end_s = max(stretch.start_s, self._given_s), min(stretch.end_s, by_s)
            if stretch.end_s <= by_s or end_s - start_s >= _LONGEST_EVENT_S:
                details = {"cause": stretch.cause, "confirmed": stretch.confirmed}
                events.append(TraceEvent("false_signal", self._fetus, start_s, end_s, details))
                self._given_s = end_s
        return events


@kernel
def _note_device(
    flags: NDArray[np.uint16], values: NDArray[np.float64], ecg: int, known: NDArray[np.uint8]
) -> None:
    for i in range(len(known) * FRAME_SAMPLES):
        # With two fetal channels and no maternal one, the warning is about those two.
        of_mother = values[2, i] > 0 or not (values[0, i] > 0 and values[1, i] > 0)
        if flags[i] & _COINCIDENCE and of_mother:
            known[i // FRAME_SAMPLES] |= ev.DEVICE
        if flags[i] & ecg:
            known[i // FRAME_SAMPLES] |= ev.ECG


@kernel
def _painted(spans: NDArray[np.int64], only_confirmed: bool) -> NDArray[np.bool_]:
    mask = np.zeros(WINDOW_S * RATE_HZ, np.bool_)
    for k in range(len(spans)):
        start, end, cause = spans[k, 0] * FRAME_SAMPLES, spans[k, 1] * FRAME_SAMPLES, spans[k, 2]
        if not only_confirmed or (cause != ev.SUSPECTED and cause != ev.HALVED):
            part = mask[start:end]
            for i in range(len(part)):
                part[i] = True
    return mask


@kernel
def _conclude(
    log_odds: NDArray[np.float32], evidence: NDArray[np.uint8]
) -> tuple[NDArray[np.int64], int, int]:
    """The false stretches, and their `_spell`."""
    spans = _stretches(log_odds, evidence)
    first, cause = _spell(spans, evidence)
    return spans, first, cause


@inner
def _spell(spans: NDArray[np.int64], evidence: NDArray[np.uint8]) -> tuple[int, int]:
    """The first frame of the stretches that run on to now, or -1, and the longest one's cause."""
    first, until, cause, longest = -1, len(evidence), 0, 0
    for i in range(len(spans) - 1, -1, -1):
        start, end, unmarked = spans[i, 0], spans[i, 1], 0
        for bits in evidence[end:until]:
            unmarked += bits & ev.SIGNAL
        if unmarked >= min(_BREAK_FRAMES, end - start) or until - end > 2 * _LOST_FRAMES:
            break
        if end - start > longest:
            cause, longest = spans[i, 2], end - start
        first = until = start
    return first, cause


@kernel
def _blank_certain(
    spans: NDArray[np.int64], log_odds: NDArray[np.float32], rate_bpm: NDArray[np.float64]
) -> None:
    for i in range(len(spans)):
        start, end, cause = spans[i, 0], spans[i, 1], spans[i, 2]
        confirmed = cause == ev.MATERNAL or cause == ev.DOUBLED
        if confirmed or end - start <= _BRIEF_FRAMES:
            for frame in range(start, end):
                if log_odds[frame] > (0.0 if confirmed else _CERTAIN_LOG_ODDS):
                    rate_bpm[frame * FRAME_S : (frame + 1) * FRAME_S].fill(np.nan)
