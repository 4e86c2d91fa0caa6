"""From a Doppler's raw signal to the 4 Hz trace, the same way for a bed and for a file.

Time is kept by counting samples. Lost signal is therefore counted too: it is replaced by zeros,
which the estimator knows to be missing, and every 250 ms that it touches becomes a gap.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from acquisition.messages import AudioBlock, IqBlock, Lost
from acquisition.samples import CHANNELS, RATE_HZ, Flag, Samples, quality_bits
from acquisition.sound import RawRecorder, SoundError, SoundReader
from dsp.doppler import Estimate, RateEstimator

_PULSE_RATE_HZ: Final = 1000
_LONGEST_FILLED_S: Final = 10
"""The estimator remembers no more than this, so the rest of a longer loss is only counted."""
_NOTHING: Final = Samples.gap(0)
_QUALITY_STEPS: Final = Flag.QUALITY1 - 1
_QUALITY_BITS: Final[list[int]] = quality_bits(np.linspace(0, 1, _QUALITY_STEPS + 1)).tolist()


class _Stream:
    """One run of signal in one format."""

    def __init__(self, block: NDArray[np.int16] | NDArray[np.float32], rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.layout, self.dtype = block.shape[1:], block.dtype
        self.estimator = (
            RateEstimator.for_iq(block.shape[1], rate_hz)
            if block.ndim == 3
            else RateEstimator.for_sound(rate_hz)
        )
        self.count = 0
        self.ticks = 0
        self.lost_until = 0

    def push(self, block: NDArray[np.generic], lost: bool) -> Samples:
        self.count += len(block)
        if lost and len(block):
            self.lost_until = self.count
        estimates = self.estimator.push(block)
        if not estimates:
            return _NOTHING
        first, spoilt = self.ticks, 0
        self.ticks += len(estimates)
        for tick in range(first, self.ticks):
            spoilt += tick * self.rate_hz // RATE_HZ < self.lost_until
        if spoilt:
            return Samples.join([Samples.gap(spoilt), to_samples(estimates[spoilt:])])
        return to_samples(estimates)


class DopplerFrontEnd:
    """One bed's estimator, and its raw recording if `record_to` names a folder.

    Call `push`, `reset` and `close` from one thread at a time; the properties from any.
    """

    def __init__(self, record_to: Path | None = None, name: str = "") -> None:
        self._recorder = RawRecorder(record_to, name) if record_to else None
        self._stream: _Stream | None = None
        self._lost_s = 0.0

    @property
    def gate_quality(self) -> tuple[float, ...]:
        """How well each heart gate hears the fetus, from 0 to 1. Sound is one gate."""
        stream = self._stream
        return stream.estimator.gate_quality if stream else ()

    @property
    def recording_error(self) -> str | None:
        return self._recorder.error if self._recorder else None

    def push(self, messages: Sequence[IqBlock | AudioBlock | Lost]) -> Samples:
        """The samples that these messages complete, which may be none."""
        parts = []
        for message in messages:
            if isinstance(message, IqBlock):
                part = self._signal(message.iq, _PULSE_RATE_HZ)
            elif isinstance(message, AudioBlock):
                part = self._signal(message.sound, message.rate_hz)
            else:
                part = self._loss(message.duration_s)
            if part is not _NOTHING:
                parts.append(part)
        return Samples.join(parts) if parts else _NOTHING

    def reset(self) -> None:
        """Forget everything heard, and start a new raw file: for an outage or a new patient."""
        self.close()
        self._stream, self._lost_s = None, 0.0

    def close(self) -> None:
        if self._recorder:
            self._recorder.close()

    def _signal(
        self, block: NDArray[np.int16] | NDArray[np.float32], rate_hz: int, lost: bool = False
    ) -> Samples:
        stream = self._stream
        if not stream or stream.rate_hz != rate_hz or stream.layout != block.shape[1:]:
            self.close()
            stream = self._stream = _Stream(block, rate_hz)
        if self._recorder:
            self._recorder.write(block, rate_hz)
        return stream.push(block, lost)

    def _loss(self, duration_s: float) -> Samples:
        stream = self._stream
        self._lost_s += duration_s
        if stream is None:
            count = int(self._lost_s * RATE_HZ)
            self._lost_s -= count / RATE_HZ
            return Samples.gap(count)
        skipped_s = max(int(self._lost_s) - _LONGEST_FILLED_S, 0)
        count = max(round((self._lost_s - skipped_s) * stream.rate_hz), 0)
        self._lost_s -= skipped_s + count / stream.rate_hz
        zeros: Any = np.zeros((count, *stream.layout), stream.dtype)
        filled = self._signal(zeros, stream.rate_hz, lost=True)
        if skipped_s:
            self.close()
        return Samples.join([filled, Samples.gap(skipped_s * RATE_HZ)])


def to_samples(estimates: Sequence[Estimate]) -> Samples:
    """Estimates as a trace, in the quarter bpm that monitors send and the indices count in."""
    # A bed has one estimate at a time, for which NumPy's own arithmetic is slow to start.
    values, flags = np.empty((len(CHANNELS), len(estimates))), np.empty(len(estimates), np.uint16)
    for k, estimate in enumerate(estimates):
        values[0, k], values[2, k] = _in_quarters(estimate.fhr_bpm), _in_quarters(estimate.mhr_bpm)
        values[1, k] = values[3, k] = math.nan
        flags[k] = _flags(estimate)
    return Samples(values, flags)


def _in_quarters(rate_bpm: float) -> float:
    return round(4 * rate_bpm) / 4 if math.isfinite(rate_bpm) else rate_bpm


def _flags(estimate: Estimate) -> int:
    quality = _QUALITY_BITS[round(_QUALITY_STEPS * min(1.0, max(0.0, estimate.quality)))]
    return quality + estimate.movement * Flag.MOVEMENT + estimate.jittery * Flag.JITTERY


def estimates_from_sound(path: Path, *, beats: bool = False) -> Iterator[Estimate]:
    """An estimate for each 250 ms of a WAV or FLAC file, in constant memory.

    Raises `SoundError` for a file that cannot be read, or is too short for a single one.
    """
    with SoundReader(path) as sound:
        try:
            if sound.gates:
                estimator = RateEstimator.for_iq(sound.gates, sound.rate_hz, beats=beats)
            else:
                estimator = RateEstimator.for_sound(sound.rate_hz, sound.channels, beats=beats)
        except ValueError as error:
            raise SoundError(f"{path}: {error}") from error
        estimates = chain.from_iterable(map(estimator.push, sound.blocks()))
        if (first := next(estimates, None)) is None:
            raise SoundError(f"{path}: holds less than 250 ms of signal")
        yield first
        yield from estimates


def trace_from_sound(path: Path | str) -> Samples:
    """The trace that a bed would have shown for the signal in a WAV or FLAC file."""
    return to_samples(list(estimates_from_sound(Path(path))))


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before a bed has to wait for them."""
    # They are only all reached by something that beats, and has no zeros to pass for a loss.
    pulse = np.arange(3 * _PULSE_RATE_HZ)
    beating = 1000 * (pulse % 400 < 60) * np.exp(1j * pulse)
    RateEstimator.for_iq(1).push((beating + 1).view(np.float64).reshape(-1, 1, 2))
    RateEstimator.for_sound(_PULSE_RATE_HZ).push(beating.real)
